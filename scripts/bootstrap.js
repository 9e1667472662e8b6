/** Makes a fresh clone runnable. It runs before anything is installed, so it uses Node alone. */
import { spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";

export const root = fileURLToPath(new URL("..", import.meta.url));

/** Installs the locked npm packages if any is missing or differs, and compiles. Standard output stays empty. */
export async function installAndBuild() {
  requireSupportedNode();
  if (!isInstalled()) {
    console.error("Installing the npm packages.");
    const flags = [
      "--no-save",
      "--include=dev",
      "--ignore-scripts",
      "--no-audit",
      "--no-fund",
      "--loglevel=warn",
    ];
    await npm(
      ["install", ...flags],
      "The npm packages could not be installed. Check the network and npm's settings.",
    );
  }
  await npm(["run", "--silent", "build"], "The build failed.");
}

/**
 * @param {string} message
 * @returns {never}
 */
export function fail(message) {
  console.error(`error: ${message}`);
  process.exit(1);
}

function requireSupportedNode() {
  const least = readJson("package.json").engines.node.replace(">=", "");
  if (process.versions.node.localeCompare(least, "en", { numeric: true }) < 0) {
    fail(`Node ${least} or later is needed, and this is ${process.versions.node}.`);
  }
}

function isInstalled() {
  // npm writes this record last, so an interrupted install has none.
  const record = "node_modules/.package-lock.json";
  if (!existsSync(join(root, record))) return false;
  const installed = readJson(record).packages;
  return Object.entries(readJson("package-lock.json").packages).every(
    ([path, locked]) => path === "" || locked.optional || installed[path]?.version === locked.version,
  );
}

/**
 * @param {string[]} args
 * @param {string} problem
 */
async function npm(args, problem) {
  const tether = join(root, "scripts", "tethered.js");
  const child =
    process.platform === "win32"
      ? spawn("npm", args, { cwd: root, stdio: ["ignore", 2, 2], shell: true })
      : spawn(process.execPath, [tether, "npm", ...args], {
          cwd: root,
          stdio: ["pipe", 2, 2],
          detached: true,
        });
  const [status] = await once(child, "exit");
  if (status !== 0) fail(problem);
}

/** @param {string} path */
function readJson(path) {
  return JSON.parse(readFileSync(join(root, path), "utf8"));
}
