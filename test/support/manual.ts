/** The manual's pages, and a user's project in which their code runs. */
import { execFile } from "node:child_process";
import { mkdirSync, readdirSync, readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { onTestFinished } from "vitest";
import { packagePath } from "../../src/base/package.ts";
import { scratchFolder } from "./episodes.ts";

export const PAGES = [
  "README.md",
  "CONTRIBUTING.md",
  ...["corpus", "data", "examples", "k8s"].map((folder) => `${folder}/README.md`),
  ...readdirSync(packagePath("docs")).flatMap((name) => (name.endsWith(".md") ? `docs/${name}` : [])),
];

export function codeBlocks(page, language) {
  const blocks = readFileSync(packagePath(page), "utf8").matchAll(/^```(\w*)\n([\s\S]*?)^```/gm);
  return [...blocks].flatMap(([, named, code]) => (named === language ? code : []));
}

/** A folder with these files, and the built package installed. */
export function userProject(files) {
  const folder = scratchFolder();
  mkdirSync(join(folder, "node_modules"));
  symlinkSync(packagePath(), join(folder, "node_modules", "spice-orchestrate"));
  for (const [name, text] of Object.entries(files)) writeFileSync(join(folder, name), text);
  return folder;
}

export function tutorialProject(files = {}) {
  const [quiz, trial] = codeBlocks("docs/own-method.md", "js");
  return userProject({ "quiz.mjs": quiz, "try.mjs": trial, ...files });
}

/** A page's shell blocks, or the examples in the help texts of the command reference. */
function scriptOf(page) {
  if (page !== "docs/commands.md") return codeBlocks(page, "sh").join("").replaceAll("\\\n", " ");
  return codeBlocks(page, "text")
    .join("")
    .match(/(?<=^ {2})spice-orchestrate .*/gm)
    .join("\n");
}

/** The words of each of our commands on a page, with its variables filled in. */
export function commandsOf(page, variables = {}) {
  const script = scriptOf(page);
  const filled = script.replace(
    /\$([A-Z_]+)/g,
    (all, name) => variables[name] ?? new RegExp(`^${name}="(.*)"`, "m").exec(script)?.[1] ?? all,
  );
  return filled.split("\n").flatMap((line) => {
    const [command] = line
      .replace(/^npm start( --silent)?( --)?/, "spice-orchestrate start")
      .split(/ (?:#|\||>|\.\.\.)/);
    const [, args] = /^(?:npx )?spice-orchestrate (.*)/.exec(command) ?? [];
    return args ? [args.match(/(?:'[^']*'|"[^"]*"|\S)+/g).map((word) => word.replace(/['"]/g, ""))] : [];
  });
}

/** Runs the built command line in a project, with the hub off. `input` is what the user types. */
export function runIn(
  cwd,
  args,
  { env = {}, input = "" } = {},
): Promise<{ status: number | string; stdout: string; stderr: string }> {
  return new Promise((resolve) => {
    const child = execFile(
      process.execPath,
      [packagePath("bin", "spice-orchestrate.js"), ...args],
      { cwd, env: { ...process.env, HF_HUB_OFFLINE: "1", ...env } },
      (error, stdout, stderr) => resolve({ status: error?.code ?? error?.signal ?? 0, stdout, stderr }),
    );
    // A command that fails may end before it reads.
    child.stdin.on("error", () => {}).end(input);
    onTestFinished(() => void child.kill());
  });
}

export const setFlags = (...assignments) => assignments.flatMap((assignment) => ["--set", assignment]);
