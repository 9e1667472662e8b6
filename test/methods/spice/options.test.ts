import { expect, test } from "vitest";
import { readRun } from "../../../src/index.ts";
import { loadMethod } from "../../../src/methods/index.ts";
import { choiceTask } from "../../../src/methods/shared/options.ts";
import { goldStandsIn } from "../../../src/methods/shared/question-checks.ts";
import { readAttempt } from "../../../src/methods/spice/reading/index.ts";
import { collect } from "../../../src/runlog/reader.ts";
import { configWith, episodeOf, invalidAttempt, reply, solvedAttempt } from "../../support/episodes.ts";
import { scriptedStack, spice } from "../../support/scripted-run.ts";

async function scored(settings, attempts) {
  return (await loadMethod(configWith(settings), {})).score([episodeOf(attempts)], [])[0].attempts;
}

test("only a task that no rollout solves earns the unsolved reward", async () => {
  const attempts = [solvedAttempt(0), solvedAttempt(4), solvedAttempt(8), invalidAttempt()];
  const rewards = async (challenger) => (await scored({ challenger }, attempts)).map(({ reward }) => reward);
  const atEnds = expect.closeTo(0.0439, 4);
  expect(await rewards({})).toEqual([atEnds, 1, atEnds, -0.1]);
  expect(await rewards({ unsolvedReward: -0.5 })).toEqual([-0.5, 1, atEnds, -0.1]);
  expect(await rewards({ unsolvedReward: 0 })).toEqual([0, 1, atEnds, -0.1]);
});

test.each([
  [0, [0, 0, 0, 0]],
  [1, [3, -1, -1, -1]],
  [2, [1, 1, -1, -1]],
  [4, [0, 0, 0, 0]],
])("relative advantages with %i of 4 right", async (right, advantages) => {
  const attempt = { ...solvedAttempt(right, {}, 4), trainsReasoner: true };
  const [{ rollouts }] = await scored({ reasoner: { advantage: "relative" } }, [attempt]);
  expect(rollouts.map(({ advantage }) => advantage)).toEqual(advantages);
});

test("the overlong penalty rises in a line over the last tokens, and leaves the pass rate alone", async () => {
  const attempt = { ...solvedAttempt(4, {}, 4), trainsReasoner: true };
  attempt.rollouts = attempt.rollouts.map((rollout, index) => ({
    ...rollout,
    reply: { ...rollout.reply, tokenCount: [10, 80, 85, 100][index] },
  }));
  const reasoner = { maxTokens: 100, overlongTokens: 20, overlongPenalty: 0.5 };
  const [{ rollouts, passRate }] = await scored({ reasoner }, [attempt]);
  expect(rollouts.map(({ reward }) => reward)).toEqual([1, 1, 0.875, 0.5]);
  expect([passRate, rollouts[3].advantage]).toEqual([1, 0.5 - 3.375 / 4]);
});

test.each([
  ["7", "She has 7.", true],
  ["7", "She paid $7.00 for 7kg.", true],
  ["7", "She has 17, 70, 7.5, 0.7, .7 or 7,000.", false],
  ["7", "It fell to -7.", false],
  ["7", "See pages 3-7.", true],
  ["-7", "It fell to −7 degrees.", true],
  ["1200", "About 1,200 came.", true],
  ["12", "5 + 7", false],
  ["red sea", "It meets the Red\nSea, at last.", true],
  ["art", "A party starts.", false],
  ["北京", "首都是北京。", true],
  ["?", "Why?", false],
])("the gold %s in %j: %s", (answer, text, stands) => {
  expect(goldStandsIn(text, { question: "", answer, type: "String" })).toBe(stands);
});

test("a multiple-choice gold is its option's text", () => {
  const task = choiceTask("Which?", ["Oslo", "Rome", "Bern", "Riga"], 1);
  expect([goldStandsIn("Rome is old.", task), goldStandsIn("B is for Bern.", task)]).toEqual([true, false]);
});

test("the gold guards reject by the passage and the question, and compute nothing", () => {
  const guards = { rejectGoldInQuestion: true, rejectGoldOutsidePassage: true };
  const passage = { text: "Ada had 9 hats and lost 2. She has 8 left." };
  const reason = (question, answer, changes = {}) =>
    readAttempt(
      reply(`Word problem: ${question} Answer: ${answer}\n`),
      { iteration: 0, slot: 0, format: "free-form", answerType: "Integer", passage, ...changes },
      configWith({ guards, challenger: { replyForm: "lines" } }),
    ).invalidReason;
  const question = "Ada had 9 hats and lost 2. How many are left?";
  expect([8, 7, 2].map((gold) => reason(question, gold))).toEqual([
    null,
    "gold-outside-passage",
    "gold-in-question",
  ]);
  expect(reason(question, 7, { passage: null })).toBeNull();
});

test("the Reasoner trains on up to N tasks of a document, and a what-if gives the same as such a run", async () => {
  const stack = await scriptedStack();
  const trained = async (out) =>
    (await collect((await readRun(out)).episodes())).map(({ attempts }) => ({
      valid: attempts.filter(({ invalidReason }) => invalidReason === null).length,
      trained: attempts.filter(({ trainsReasoner }) => trainsReasoner).length,
    }));
  const one = await stack.run({ iterations: 1 });
  const settings = {
    reasoner: { tasksPerDocument: 3, advantage: "relative" },
    challenger: { unsolvedReward: -1 },
  };
  const three = await stack.run({ iterations: 1, ...settings }, { out: `${stack.out}-three` });
  for (const { valid, trained: count } of await trained(three.out)) expect(count).toBe(Math.min(3, valid));
  expect(three.iterations[0].sampledTokens).toBe(one.iterations[0].sampledTokens);
  expect(three.iterations[0].trainedSequences.reasoner).toBeGreaterThan(
    2 * one.iterations[0].trainedSequences.reasoner,
  );

  const replay = async (...args) => JSON.parse((await spice("replay", ...args, "--json")).stdout);
  expect((await replay(three.out, "--jobs")).differences.count).toBe(0);
  const whatIf = await replay(
    ...[one.out, "--set", "reasoner.tasksPerDocument=3", "--set", "reasoner.advantage=relative"],
    ...["--set", "challenger.unsolvedReward=-1"],
  );
  const { reasonerReward, challengerReward } = three.iterations[0];
  expect(reasonerReward).not.toBe(one.iterations[0].reasonerReward);
  expect(whatIf.iterations[0]).toMatchObject({ reasonerReward, challengerReward });
});
