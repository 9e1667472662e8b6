import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { splitSolution } from "../../../src/corpus/passages/steps.ts";
import { readRun } from "../../../src/index.ts";
import { collect } from "../../../src/runlog/reader.ts";
import { jsonl } from "../../files/encoders.ts";
import { decode } from "../../support/fake-vllm/index.ts";
import { scriptedStack, spice } from "../../support/scripted-run.ts";

const FACTS = "Ada has 3 hats. Mr. Bo gives her 4. Each costs $1.5.";
const STEPS = ["She has 3+4=7 hats.", "Her new hats cost 4*1.5=6 dollars."];
const PASSAGE = [FACTS, ...STEPS, "She is glad."].join(" ");

test.each([" ", "\n", "\r\n", "\n\n"])("a solution is split into facts and steps, with %j between", (gap) => {
  expect(splitSolution([FACTS, ...STEPS, "She is glad."].join(gap), "=")).toEqual({
    facts: FACTS,
    steps: STEPS.join(gap),
    lastStep: STEPS[1],
    result: "6 dollars.",
  });
});

test.each([FACTS, STEPS.join(" "), ""])("%j is no worked solution", (text) => {
  expect(splitSolution(text, "=")).toBeNull();
});

/** It asks for any step's result, and solves nothing. */
function reply({ prompt }) {
  if (!prompt.endsWith("Question:")) return " 1 - 1 = 0. Answer: 0\n";
  const step = prompt.split("Sentence: ").at(-1);
  return ` What is that?\nAnswer: ${step.match(/=(\d+)/)?.[1] ?? 3}\n\n`;
}

async function runRecipe(passage, { script = reply, anchor, ...others } = {}) {
  const stack = await scriptedStack({ reply: script, logprobsMode: "processed_logprobs" });
  const write = (name, rows) => {
    writeFileSync(join(stack.folder, name), jsonl(rows));
    return join(stack.folder, name);
  };
  const documents = [passage].flat().map((text) => ({ text }));
  const config = stack.configFile({
    extends: "worked-problems",
    iterations: 1,
    documentsPerIteration: 8,
    groupSize: 2,
    corpus: { sources: [write("passages.jsonl", documents)], minDocumentCharacters: 1 },
    training: { serving: "adapter", warmStart: { file: anchor ? write("anchors.jsonl", [anchor]) : null } },
    ...others,
  });
  const result = await spice("run", config, "--out", stack.out);
  const attempts = async () =>
    (await collect((await readRun(stack.out)).episodes())).flatMap((episode) => episode.attempts);
  const taught = stack.trainer.applied
    .flatMap(({ steps }) => steps.flatMap(({ groups }) => groups))
    .filter(({ completions }) => completions[0].logprobs === null)
    .map(({ promptIds, completions }) => [decode(promptIds), decode(completions[0].ids)]);
  return { ...result, stack, attempts, taught };
}

test("the last step becomes a task on the facts, and the steps are its lesson", async () => {
  const { stack, attempts, taught } = await runRecipe(PASSAGE);
  const tasks = (await attempts()).map(({ task }) => `${task.question} ${task.answer}`);
  expect(new Set(tasks)).toEqual(new Set([`${FACTS} What is that? 6`]));

  expect(taught).toHaveLength(8);
  expect(new Set(taught.map(([, text]) => text))).toEqual(new Set([` ${STEPS.join(" ")} Answer: 6\n`]));
  for (const [prompt] of taught) expect(prompt).toMatch(/\$1\.5\. What is that\?\s+Step by step:$/);
  for (const { prompt } of stack.vllm.samples)
    expect(prompt.includes(FACTS)).toBe(!STEPS.some((step) => prompt.includes(step)));

  const replayed = await spice("replay", stack.out, "--jobs", "--json");
  expect(JSON.parse(replayed.stdout).differences.count).toBe(0);
});

const BOX =
  "A box has hats.\nAda has 9 more than Bo.\nAda has 2+9=11 {answer} $& hats.\nBoth have 11+2=13 hats.";

test("a lesson keeps the steps' own text, on one line", async () => {
  const { taught } = await runRecipe(BOX);
  expect(new Set(taught.map(([, text]) => text))).toEqual(
    new Set([" Ada has 2+9=11 {answer} $& hats. Both have 11+2=13 hats. Answer: 13\n"]),
  );
});

test.each([
  ["whose gold is not what the steps end in", " What has Ada?\nAnswer: 11\n\n", " Answer: 0\n"],
  ["that the Reasoner solves", " What have both?\nAnswer: 13\n\n", " Answer: 13\n"],
])("a task %s gets no lesson", async (_, question, answer) => {
  const script = ({ prompt }) => (prompt.endsWith("Question:") ? question : answer);
  const { attempts, taught } = await runRecipe(BOX, { script });
  expect(new Set((await attempts()).map(({ invalidReason }) => invalidReason))).toEqual(new Set([null]));
  expect(taught).toEqual([]);
});

test("the recipe asks about every passage before it repeats one", async () => {
  const passages = Array.from({ length: 16 }, (_, shop) => `This is shop ${100 + shop}. ${PASSAGE}`);
  const { attempts } = await runRecipe(passages, { iterations: 2 });
  expect(new Set((await attempts()).map(({ task }) => task.question)).size).toBe(16);
});

test("a passage with no step gives no task, and the reason is logged", async () => {
  const { attempts, taught } = await runRecipe(FACTS);
  const reasons = new Set((await attempts()).map(({ invalidReason }) => invalidReason));
  expect(reasons).toEqual(new Set(["no-worked-solution"]));
  expect(taught).toEqual([]);
});

test("an anchor teaches the question alone, from its last step", async () => {
  const anchor = { passage: PASSAGE, question: `${FACTS} What do the new hats cost?`, answer: 6 };
  const [[prompt, text]] = (await runRecipe(PASSAGE, { anchor })).taught;
  expect(prompt).toContain(STEPS[1]);
  expect(prompt).not.toContain("Ada");
  expect(text).toBe(" What do the new hats cost?\nAnswer: 6\n\n");
});

test.each([
  [{ challenger: { format: "mcq" } }, "needs a free-form question on a passage"],
  [{ challenger: { stepMark: null } }, 'Set "challenger.stepMark"'],
  [{ reasoner: { workedLesson: "{steps} Answer: {answer}" } }, 'must begin with "Step by step:"'],
  [{ reasoner: { workedLesson: "Step by step: {answer}" } }, "must hold {steps}"],
])("%j is refused before anything is sampled", async (settings, message) => {
  const { stderr, stack } = await runRecipe(PASSAGE, settings);
  expect(stderr).toContain(message);
  expect(stack.vllm.samples).toEqual([]);
});
