import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { Random } from "../../../src/base/random.ts";
import { loadConfig } from "../../../src/config/load.ts";
import { endAfterMark, splitSolution } from "../../../src/corpus/passages/steps.ts";
import { readRun } from "../../../src/index.ts";
import { followsSteps } from "../../../src/methods/spice/last-step.ts";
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

test.each([
  ["3 + 4 = 7. Then 4 * 1.5 = 6", true],
  ["4 * 1.5 = 6", false],
  ["3 + 4 = 7. Then 1.5 - 7 = 6", false],
  ["3 + 4 = 7. Then 7 - 1 = 6", false],
])("the lesson %j follows the steps: %s", async (lesson, follows) => {
  const config = await loadConfig({ recipe: "worked-problems" });
  expect(followsSteps(lesson, PASSAGE, config)).toBe(follows);
});

test.each([" ", "\n", "\r\n", "\n\n"])("a solution is split into facts and steps, with %j between", (gap) => {
  expect(splitSolution([FACTS, ...STEPS, "She is glad."].join(gap), "=")).toEqual({
    facts: FACTS,
    steps: STEPS.join(gap),
    lastStep: STEPS[1],
  });
});

test.each([FACTS, STEPS.join(" "), ""])("%j is no worked solution", (text) => {
  expect(splitSolution(text, "=")).toBeNull();
});

/** It asks for any step's result, and solves nothing without the steps in sight. */
function reply({ prompt }) {
  const shown = prompt.split(/(?:Sentence|Text|Question): /).at(-1);
  const sums = shown.match(/[\d.+*]+=\d+/g) ?? [];
  if (prompt.endsWith("Question:")) return ` What is that?\nAnswer: ${sums.at(-1)?.split("=")[1] ?? 3}\n\n`;
  return ` ${sums.join(". Then ") || "1 - 1 = 0"}\n`;
}

async function runRecipe(passage, settings = {}) {
  const stack = await scriptedStack({ reply, logprobsMode: "processed_logprobs" });
  const write = (name, row) => {
    writeFileSync(join(stack.folder, name), JSON.stringify(row));
    return join(stack.folder, name);
  };
  const { anchor, ...others } = settings;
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

  expect(new Set(taught.map(([, text]) => text))).toEqual(new Set([" 3+4=7\n", " 3+4=7. Then 4*1.5=6\n"]));
  for (const [prompt] of taught) expect(prompt).toMatch(/(?:her 4|\$1\.5)\. What is that\?\s+Equations:$/);
  for (const { prompt } of stack.vllm.samples)
    expect(prompt.includes(FIRST_FACTS)).toBe(!STEPS.some((step) => prompt.includes(step)));

  const replayed = await spice("replay", stack.out, "--jobs", "--json");
  expect(JSON.parse(replayed.stdout).differences.count).toBe(0);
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

test("the option is refused where no question would be about a step", async () => {
  const { stderr, stack } = await runRecipe(PASSAGE, { challenger: { format: "mcq" } });
  expect(stderr).toContain("needs a free-form question on a passage with steps");
  expect(stack.vllm.samples).toEqual([]);
});
