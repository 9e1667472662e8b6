/**
 * `npm test`: install everything, then run every check, even after one fails.
 * `--quick` leaves out real vLLM. Any other argument goes to Vitest, which then runs alone.
 */
import { readdirSync } from "node:fs";
import { join } from "node:path";
import { fail, installAndBuild, root } from "./bootstrap.js";
import { ensureSystemPrograms } from "./system-programs.js";

/** @typedef {import("./check.js").Check} Check */

/** It runs on the sandbox's own Python. */
const SANDBOX_HARNESS = join(root, "src", "methods", "absolute-zero", "sandbox", "harness.py");

const quick = process.argv.includes("--quick");
const vitestArgs = process.argv.slice(2).filter((argument) => argument !== "--quick");

await installAndBuild();
const skipped = ensureSystemPrograms();
if (process.env.CI && skipped.length > 0) fail(`CI skips nothing.\n${skipped.join("\n")}`);
const python = await testPython();
process.env.SPICE_TEST_PYTHON = python;
// It imports what was just built.
const { runCheck } = await import("./check.js");
const results =
  vitestArgs.length > 0 ? [await runCheck(vitest(quick ? "quick" : "*", vitestArgs))] : await runEveryCheck();
const failures = results.filter(({ passed }) => !passed).length;
console.log(`\n${results.map(({ line }) => line).join("\n")}`);
for (const line of skipped) console.log(`SKIPPED ${line}`);
console.log(`checks: ${results.length - failures} passed, ${failures} failed`);
process.exitCode = failures === 0 ? 0 : 1;

async function testPython() {
  const { testEnvironment } = await import("../dist/local/python.js");
  if (process.env.SPICE_TEST_PYTHON) return process.env.SPICE_TEST_PYTHON;
  return (await testEnvironment().catch((error) => fail(error.message))).python;
}

/** The other checks go beside Vitest's quick tests, and print after them. Real vLLM then has the machine to itself. */
async function runEveryCheck() {
  const tests = runCheck(vitest("quick"));
  const results = [];
  /** @type {string[]} */
  const held = [];
  for (const check of lintsAndPytest()) results.push(await runCheck(check, (text) => held.push(text)));
  results.push(await tests);
  process.stdout.write(held.join(""));
  return quick ? results : [...results, await runCheck(vitest("real"))];
}

/** @returns {Check[]} */
function lintsAndPytest() {
  const mypy = [python, "-m", "mypy"];
  const scripts = ["src", "bench"].flatMap(pythonFiles).filter((path) => path !== SANDBOX_HARNESS);
  return [
    { name: "Biome", command: [tool("biome"), "check", "--error-on-warnings"] },
    { name: "tsc", command: [tool("tsc")] },
    { name: "tsc (scripts)", command: [tool("tsc"), "-p", "scripts"] },
    { name: "tsc (examples)", command: [tool("tsc"), "-p", "examples"] },
    { name: "tsc (report page)", command: [tool("tsc"), "-p", "src/report/page"] },
    { name: "ruff check", command: [python, "-m", "ruff", "check"] },
    { name: "ruff format", command: [python, "-m", "ruff", "format", "--check"] },
    // In one run, under the trainer's settings, since reading PyTorch's types takes a minute.
    { name: "mypy", command: [...mypy, "spice_trainer", ...scripts], folder: "trainer" },
    { name: "mypy (sandbox)", command: [...mypy, "--strict", "--python-version=3.12", SANDBOX_HARNESS] },
    {
      name: "pytest",
      command: [python, "-m", "pytest", "-q"],
      folder: "trainer",
      env: { OMP_NUM_THREADS: "1" },
    },
  ];
}

/**
 * @param {string} project
 * @param {string[]} args
 * @returns {Check}
 */
function vitest(project, args = []) {
  const command = [tool("vitest"), "run", "--project", project, ...args];
  return { name: `Vitest (${project})`, command, minutes: project === "quick" ? 45 : 60 };
}

/** @param {string} name */
function tool(name) {
  return join(root, "node_modules", ".bin", name);
}

/** @param {string} folder */
function pythonFiles(folder) {
  return readdirSync(join(root, folder), { recursive: true, encoding: "utf8" })
    .filter((path) => path.endsWith(".py"))
    .map((path) => join(root, folder, path));
}
