/** The programs that some tests need, and that only the system's own packages provide. */
import { spawnSync } from "node:child_process";

const PROGRAMS = [
  {
    tests: "the report in a browser",
    commands: ["chromium", "chromium-browser", "google-chrome"],
    flag: "--version",
    packages: ["chromium", "fonts-dejavu-core"],
  },
  {
    tests: "training behind nginx",
    commands: ["nginx", "/usr/sbin/nginx"],
    flag: "-v",
    packages: ["nginx-light"],
  },
  { tests: "the run folder's page", commands: ["jq"], flag: "--version", packages: ["jq"] },
];

/** As root on Debian, installs what is missing. Gives a line for each program that still is. */
export function ensureSystemPrograms() {
  const missing = () =>
    PROGRAMS.filter(({ commands, flag }) => !commands.some((command) => runs(command, flag)));
  const packages = missing().flatMap((program) => program.packages);
  if (packages.length > 0 && process.getuid?.() === 0 && runs("apt-get", "--version")) {
    console.error(`Installing ${packages.join(", ")} for the tests.`);
    aptGet("update");
    aptGet("install", "--yes", "--no-install-recommends", ...packages);
  }
  return missing().map(
    ({ tests, commands, packages }) =>
      `The tests of ${tests} need ${commands[0]}. On Debian: sudo apt-get install ${packages.join(" ")}`,
  );
}

/**
 * @param {string} command
 * @param {string[]} args
 */
function runs(command, ...args) {
  return spawnSync(command, args, { stdio: "ignore" }).status === 0;
}

/** @param {string[]} args */
function aptGet(...args) {
  const env = { ...process.env, DEBIAN_FRONTEND: "noninteractive" };
  spawnSync("apt-get", ["-qq", ...args], { env, stdio: ["ignore", "ignore", "inherit"] });
}
