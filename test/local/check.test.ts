import { expect, test } from "vitest";
import { runCheck } from "../../scripts/check.js";
import { untilGone } from "./processes.ts";

async function runScript(script, options = {}) {
  let output = "";
  const result = await runCheck({ name: "script", command: ["sh", "-c", script], ...options }, (text) => {
    output += text;
  });
  return { ...result, output };
}

test("a check fails by its exit status, in its own folder, and keeps both streams", async () => {
  expect(await runScript('basename "$PWD"; echo why >&2; exit 3', { folder: "trainer" })).toMatchObject({
    passed: false,
    output: "\n== script\ntrainer\nwhy\n",
  });
});

test("a check that hangs fails with what it printed, even if it then exits with 0", async () => {
  const result = await runScript("trap 'exit 0' TERM; echo so far; sleep 600 & wait", { minutes: 0.05 });
  expect(result).toMatchObject({ passed: false, output: "\n== script\nso far\n" });
  expect(result.line).toMatch(/^FAILED script, stopped unfinished after \d+ s$/);
});

test("a process that a check leaves behind is not waited for, and ends", async () => {
  const { passed, output } = await runScript("sleep 600 & echo $!");
  expect(passed).toBe(true);
  await untilGone([Number(output.match(/\d+/)[0])]);
});
