import { existsSync, readdirSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { DEFAULT_MODEL } from "../../src/config/model-names.ts";
import { ensureModel } from "../../src/local/model.ts";
import { TO_STDERR } from "../../src/local/python.ts";
import { commandsOf, runIn, setFlags, userProject } from "../support/manual.ts";

const python = process.env.SPICE_TEST_PYTHON;

/** Added to each command of that name. Of a flag that is given twice, the last counts. */
const SMALL = {
  start: setFlags("iterations=1", "documentsPerIteration=2", "evaluation.limit=4"),
  chat: ["--max-tokens", "16"],
  eval: ["--checkpoint", "1", "--limit", "4", "--max-tokens", "16"],
};

// `start`, `chat` and `eval` each start servers of their own, and leave the shared vLLM alone.
test("the first run's commands train, replay, chat and export, and `eval --local` scores the run", async () => {
  await ensureModel(DEFAULT_MODEL, python, TO_STDERR);
  const cwd = userProject({});
  const commands = [
    ...commandsOf("docs/first-run.md"),
    commandsOf("docs/evaluation.md").find((args) => args[0] === "eval" && args.includes("--local")),
  ];
  const printed: Record<string, string> = {};
  for (const args of commands) {
    const [name] = args;
    const { status, stdout, stderr } = await runIn(cwd, [...args, ...(SMALL[name] ?? [])], {
      env: { SPICE_PYTHON: python, CUDA_VISIBLE_DEVICES: "" },
      input: name === "chat" ? "Ann had 9 cups and sold 2. How many are left?\n" : "",
    });
    expect(status, `${args.join(" ")}\n${stderr}`).toBe(0);
    printed[name] = (printed[name] ?? "") + stdout;
  }

  // Two documents may give no gradient, and then there is no new version.
  expect(printed.start).toMatch(/iteration 0 {2}version [01] {2}valid \d+%/);
  expect(printed.start).toContain("Questions of iteration 0:");
  expect(printed.start).toMatch(/\(4 questions\): [\d.]+% before, [\d.]+% after/);
  expect(existsSync(join(cwd, "runs", "first", "report.html"))).toBe(true);
  expect(printed.replay).toContain("No difference from the log.");
  expect(printed.replay).toContain("threshold");
  expect(printed.chat).toMatch(/\d/);
  expect(readdirSync(join(cwd, "models", "first"))).toEqual(
    expect.arrayContaining(["config.json", "tokenizer.json", expect.stringMatching(/\.safetensors$/)]),
  );
  expect(printed.eval).toMatch(/^test +[\d.]+ \[.+\] +4\b/m);
});
