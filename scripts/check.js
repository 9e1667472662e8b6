/** Runs one check of `npm test`. One that hangs is ended and fails, so that the others still report. */
import { closeSync, mkdtempSync, openSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { startChild } from "../dist/local/child.js";
import { root } from "./bootstrap.js";

/**
 * @typedef {object} Check
 * @property {string} name
 * @property {string[]} command
 * @property {string} [folder]
 * @property {NodeJS.ProcessEnv} [env]
 * @property {number} [minutes] After this it counts as hung. It is several times what a slow machine needs.
 */

/**
 * @param {Check} check
 * @param {(text: string) => unknown} [hold] Takes the output in place of the terminal.
 */
export async function runCheck(check, hold) {
  const heading = `\n== ${check.name}\n`;
  if (!hold) {
    process.stdout.write(heading);
    return runToDeadline(check, "inherit");
  }
  // A file, since a pipe stays open for as long as any process that the check left behind.
  const folder = mkdtempSync(join(tmpdir(), "spice-check-"));
  const log = join(folder, "output");
  const output = openSync(log, "a");
  try {
    return await runToDeadline(check, output);
  } finally {
    closeSync(output);
    hold(heading + readFileSync(log, "utf8"));
    rmSync(folder, { recursive: true });
  }
}

/**
 * @param {Check} check
 * @param {number | "inherit"} output
 */
async function runToDeadline(
  { name, command: [command = "", ...args], folder = ".", env, minutes = 25 },
  output,
) {
  const start = performance.now();
  const child = startChild({ command, args, env, cwd: join(root, folder) }, output);
  let hung = false;
  const deadline = setTimeout(() => {
    hung = true;
    child.stop();
  }, minutes * 60_000);
  const status = await child.exited.finally(() => clearTimeout(deadline));
  const passed = status === 0 && !hung;
  const seconds = Math.round((performance.now() - start) / 1000);
  const time = hung ? `stopped unfinished after ${seconds} s` : `${seconds} s`;
  return { passed, line: `${passed ? "ok    " : "FAILED"} ${name}, ${time}` };
}
