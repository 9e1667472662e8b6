import { describe, expect, test } from "vitest";
import { loadConfig } from "../../../src/config/load.ts";
import { loadMethod } from "../../../src/methods/index.ts";
import { invalid, newAttempt, newRollout, valid } from "../../../src/methods/shared/attempts.ts";
import { TRUNCATED } from "../../../src/methods/shared/marking.ts";
import { episodeOf, reply } from "../../support/episodes.ts";

const config = await loadConfig({ recipe: "r-zero" });
const method = await loadMethod(config, {});

/** Ungraded replies: a dash gives no box. */
const answers = (text: string) =>
  text
    .split(" ")
    .map((answer) =>
      newRollout({ reply: reply(answer === "-" ? "No idea." : `\\boxed{${answer}}`), verdict: TRUNCATED }),
    );
const written = (text: string, votes?: string) => ({
  ...newAttempt(reply(text), invalid("unread")),
  rollouts: votes ? answers(votes) : [],
});
const asked = (question: string, votes: string) =>
  written(`<question>${question}</question> \\boxed{0}`, votes);
const graded = (format: string, attempts) =>
  method.grade(episodeOf(attempts, { format, trainsChallenger: format === "questioner" }));
const close = (values: number[]) => values.map((value) => expect.closeTo(value, 5));

describe("the Questioner", () => {
  test("earns min(s, 1 - s), or -1, less its cluster's share of the whole iteration", async () => {
    const repeated = "What is the sum of the first ten primes?";
    const episodes = [
      await graded("questioner", [
        asked(repeated, "1 1 1 1 1 2 3 4 5 6"),
        asked("How many edges has a cube?", "1 1 1 1 1 1 1 1 2 2"),
        asked("Solve x + 1 = 3.", "1 1 1 - - - - - - -"),
        written("I cannot."),
      ]),
      await graded(
        "questioner",
        Array.from({ length: 4 }, () => asked(repeated, "- - - - - - - - - -")),
      ),
    ];
    const [mixed, flat] = method.score(episodes, []).map(({ attempts }) => attempts);
    expect(mixed.map(({ reward }) => reward)).toEqual(
      close([0.5 - 5 / 8, 0.2 - 1 / 8, 0.3 - 1 / 8, -1 - 1 / 8]),
    );
    // The mean is -0.25, and the sample deviation is the root of 1.0675 / 3.
    const deviation = Math.sqrt(1.0675 / 3);
    expect(mixed.map(({ advantage }) => advantage)).toEqual(
      close([0.125, 0.325, 0.425, -0.875].map((x) => x / deviation)),
    );
    expect(flat.map(({ reward, advantage }) => [reward, advantage])).toEqual(Array(4).fill([-5 / 8, 0]));
    expect(mixed[0].rollouts.every(({ reward, advantage }) => reward === null && advantage === null)).toBe(
      true,
    );
  });

  test.each([
    ["<question>Old?</question> <question> New? </question> \\boxed{1}", "New?", null],
    ["<question>Unclosed? \\boxed{1}", undefined, "no-question"],
    ["<question> </question> \\boxed{1}", undefined, "no-question"],
    ["<question>No box?</question>", undefined, "no-answer"],
    ["<question>Empty box?</question> \\boxed{}", undefined, "no-answer"],
  ])("reads %j", async (text, question, reason) => {
    const [{ task, invalidReason }] = (await graded("questioner", [written(text)])).attempts;
    expect([task?.question, invalidReason]).toEqual([question, reason]);
  });
});

test.each([
  ["Q?", "7 0.5 \\frac{1}{2} 1/2 7 8 9 10 11", "0.5", null],
  ["Q?", "2 1 1 2 1 2 3 4 5", "2", null],
  ["Q?", "1 1 1 1 1 1 1 2 3", "1", null],
  ["Q?", "1 1 1 1 1 1 1 1 2", "1", "too-easy"],
  ["Q?", "1 1 2 3 4 5 6 7 8", "1", "too-hard"],
  ["Q?", "1 1 2 3 - - - - -", "1", null],
  ["Q?", "- - - - - - - - -", "0", "no-label"],
  ["How many fit in a box?", "1 1 2", "1", null],
  ["Is it \\boxed{1}?", "1 1 2", "1", "box-in-question"],
  ["Prove that 1 = 1.", "1 1 2", "1", "asks-for-proof"],
  ["Q?", "\\text{none} \\text{none} 2", "\\text{none}", "prose-label"],
])("the candidate %j with the votes %s", async (question, votes, label, reason) => {
  const episode = await graded("labelling", [asked(question, votes)]);
  expect(episode.attempts[0]).toMatchObject({ task: { answer: label }, invalidReason: reason });
  expect(method.memo([episode]).tasks.map(({ answer }) => answer)).toEqual(reason ? [] : [label]);
});

test("the Solver earns 0.9 for the label and 0.1 for a box", async () => {
  const task = { question: "Q?", answer: "4", type: "Expression" };
  const attempt = {
    ...newAttempt(null, valid(task)),
    rollouts: answers("4 4.0 5 - -"),
    trainsReasoner: true,
  };
  const [{ rollouts }] = method.score([await graded("solver", [attempt])], [])[0].attempts;
  expect(rollouts.map(({ reward }) => reward)).toEqual([1, 1, 0.1, 0, 0]);
  const deviation = Math.sqrt(1.128 / 4);
  expect(rollouts.map(({ advantage }) => advantage)).toEqual(
    close([0.58, 0.58, -0.32, -0.42, -0.42].map((x) => x / deviation)),
  );
});

describe("the schedule", () => {
  /** Plans `count` iterations in turn. Those in `idle` send no job. */
  function schedule(count: number, idle: number[] = []) {
    const history = [];
    const versions = { questioner: 0, solver: 0 };
    return Array.from({ length: count }, (_, iteration) => {
      const plan = method.plan(iteration, history);
      const update = plan.phase === "labelling" || idle.includes(iteration) ? null : {};
      if (update) versions[plan.policy]++;
      const record = { iteration, policy: plan.policy, policyVersion: versions[plan.policy], update };
      history.push({ record, memo: { tasks: plan.phase === "labelling" ? Array(600).fill({}) : [] } });
      return plan;
    });
  }
  const where = (plans, holds) => plans.flatMap((plan, iteration) => (holds(plan) ? iteration : []));

  test("each phase resets the optimiser and refers to the version that it began with", () => {
    const plans = schedule(42);
    expect(where(plans, ({ update }) => update?.resetOptimizer)).toEqual([0, 6, 21, 27]);
    expect(where(plans, ({ blocksNext }) => blocksNext)).toEqual([0, 4, 5, 6, 20, 21, 25, 26, 27, 41]);
    expect([4, 20, 21, 25, 27, 41].map((at) => plans[at].update.klReferenceVersion)).toEqual([
      0, 0, 5, 5, 15, 15,
    ]);
    expect([0, 5, 6].map((at) => plans[at].episodeCount)).toEqual([512, 8000, 512]);
    expect(method.costs().map(({ optimizerSteps }) => optimizerSteps)).toEqual([32, 0, 4]);
  });

  test("the reset waits for the first job that is really sent", () => {
    const plans = schedule(26, [21, 22]).slice(21);
    expect(plans.map(({ update }) => update.resetOptimizer)).toEqual([true, true, true, false, false]);
    expect(plans.map(({ blocksNext }) => blocksNext)).toEqual([true, true, true, false, true]);
  });
});
