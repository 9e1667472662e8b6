import { mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { readRun } from "../../../src/index.ts";
import { checkFreeFormTask } from "../../../src/methods/spice/reading/well-formed.ts";
import { collect } from "../../../src/runlog/reader.ts";
import { decode } from "../../support/fake-vllm/index.ts";
import { spicePlayer } from "../../support/scripted-model.ts";
import { scriptedStack, spice } from "../../support/scripted-run.ts";

/** Closed-book, it solves only sums with an even first number. Its first open-book answer cites the passage. */
function reply(request) {
  const { prompt, index } = request;
  if (prompt.includes("hardening_process")) return spicePlayer({ validRate: 1 })(request);
  const [a, b] = prompt
    .match(/What is (\d+) \+ (\d+)/)
    .slice(1)
    .map(Number);
  if (prompt.includes("is about adding"))
    return `${index === 0 ? "The text says" : "Adding gives"} \\boxed{${a + b}}`;
  return `\\boxed{${a % 2 === 0 && index > 0 ? a + b : 0}}`;
}

test("an unsolved task is taught from an open-book answer, in the prompt without the passage", async () => {
  const stack = await scriptedStack({ reply });
  await stack.run({
    iterations: 1,
    groupSize: 4,
    challenger: { format: "free-form", answerTypes: ["Integer"] },
    reasoner: { teachUpToPassRate: 0, tasksPerDocument: 4 },
  });
  const attempts = (await collect((await readRun(stack.out)).episodes())).flatMap(({ attempts }) => attempts);
  const unsolved = attempts.filter(({ passRate }) => passRate === 0);
  expect(unsolved.length).toBeGreaterThan(0);
  expect(attempts.filter(({ openBook }) => openBook.length > 0)).toEqual(unsolved);
  expect(unsolved.length).toBeLessThan(attempts.length);

  const targets = stack.trainer.applied[0].steps
    .flatMap(({ groups }) => groups)
    .filter(({ completions }) => completions[0].logprobs === null);
  expect(targets.map(({ completions }) => decode(completions[0].ids)).sort()).toEqual(
    unsolved.map(({ task }) => `Adding gives \\boxed{${task.answer}}<|im_end|>`).sort(),
  );
  for (const { promptIds } of targets) expect(decode(promptIds)).not.toContain("is about adding");
  const replayed = await spice("replay", stack.out, "--jobs", "--json");
  expect(JSON.parse(replayed.stdout).differences.count).toBe(0);
});

test.each([
  ["$4", "Integer", "4"],
  ["65$", "Integer", "65"],
  ["-€2.50", "Float", "-2.50"],
  ["\\$1,200", "Integer", "1,200"],
  ["$4", "String", "$4"],
])("the gold %s, asked for as %s, is %s", (written, type, answer) => {
  expect(checkFreeFormTask("How much?", written, type).task.answer).toBe(answer);
});

test("prompts that begin the reply differently are refused before any sampling", async () => {
  const stack = await scriptedStack();
  const folder = join(stack.folder, "prompts");
  mkdirSync(folder);
  writeFileSync(join(folder, "reasoner.txt"), "{question}\n\n[[reply starts]]\nSo:");
  const running = stack.run({ prompts: { folder }, reasoner: { teachUpToPassRate: 0 } });
  await expect(running).rejects.toThrow("Give both the same [[reply starts]]");
  expect(stack.vllm.samples).toEqual([]);
});
