import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { Random } from "../../../src/base/random.ts";
import { endAfterMark, splitSolution } from "../../../src/corpus/passages/steps.ts";
import { readRun } from "../../../src/index.ts";
import { collect } from "../../../src/runlog/reader.ts";
import { decode } from "../../support/fake-vllm/index.ts";
import { scriptedStack, spice } from "../../support/scripted-run.ts";

const FIRST_FACTS = "Ada has 3 hats. Mr. Bo gives her 4.";
const FACTS = `${FIRST_FACTS} Each costs $1.5.`;
const STEPS = ["She has 3+4=7 hats.", "Her new hats cost 4*1.5=6 dollars."];
const PASSAGE = [FACTS, ...STEPS, "She is glad."].join(" ");

const endingsOf = (text, mark = "=") =>
  new Set(Array.from({ length: 20 }, (_, seed) => endAfterMark(text, mark, new Random(seed))));

test("a passage may end at an earlier step, with just the facts that it uses", () => {
  expect(endingsOf(PASSAGE)).toEqual(new Set([PASSAGE, `${FIRST_FACTS} ${STEPS[0]}`]));
  expect(endingsOf(PASSAGE, "#")).toEqual(new Set([PASSAGE]));
});

test.each([
  ["an unused number", "Hats cost $2. Ada has 3 and gets 4. She has 3+4=7. They cost 7*2=14."],
  ["a number that no fact gives", "Ada has 3 hats and gets four. She has 3+4=7. They cost 7*2=14."],
  ["no facts", STEPS.join(" ")],
])("a passage stays whole if its first step would come with %s", (_, text) => {
  expect(endingsOf(text)).toEqual(new Set([text]));
});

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
  const write = (name, row) => {
    writeFileSync(join(stack.folder, name), JSON.stringify(row));
    return join(stack.folder, name);
  };
  const config = stack.configFile({
    extends: "worked-problems",
    iterations: 1,
    documentsPerIteration: 8,
    groupSize: 2,
    corpus: { sources: [write("passages.jsonl", { text: passage })], minDocumentCharacters: 1 },
    training: { serving: "adapter", warmStart: { file: anchor ? write("anchors.jsonl", anchor) : null } },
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

test("each step becomes a task on the facts, and the steps up to it are its lesson", async () => {
  const { stack, attempts, taught } = await runRecipe(PASSAGE);
  const tasks = (await attempts()).map(({ task }) => `${task.question} ${task.answer}`);
  expect(new Set(tasks)).toEqual(new Set([`${FIRST_FACTS} What is that? 7`, `${FACTS} What is that? 6`]));

  expect(taught).toHaveLength(8);
  expect(new Set(taught.map(([, text]) => text))).toEqual(
    new Set([` ${STEPS[0]} Answer: 7\n`, ` ${STEPS.join(" ")} Answer: 6\n`]),
  );
  for (const [prompt] of taught) expect(prompt).toMatch(/(?:her 4|\$1\.5)\. What is that\?\s+First,$/);
  for (const { prompt } of stack.vllm.samples)
    expect(prompt.includes(FIRST_FACTS)).toBe(!STEPS.some((step) => prompt.includes(step)));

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
  [{ challenger: { format: "mcq" } }, "needs a free-form question on a passage with steps"],
  [{ challenger: { asksLastStep: false } }, 'Set "challenger.asksLastStep" to true'],
  [{ reasoner: { workedLesson: "{steps} Answer: {answer}" } }, 'must begin with "First,"'],
  [{ reasoner: { workedLesson: "First, {answer}" } }, "must hold {steps}"],
])("%j is refused before anything is sampled", async (settings, message) => {
  const { stderr, stack } = await runRecipe(PASSAGE, settings);
  expect(stderr).toContain(message);
  expect(stack.vllm.samples).toEqual([]);
});
