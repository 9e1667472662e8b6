import { expect, test } from "vitest";
import { scriptedStack } from "../../support/scripted-run.ts";
import {
  episodesOf,
  expectEvaluated,
  expectRealGradient,
  expectSameOnReplay,
  expectSameOnResume,
} from "../scripted-method.ts";
import { player } from "./player.ts";

const recipe = "r-zero";
const SIZES = {
  documentsPerIteration: 2,
  rZero: { questionerIterations: 2, solverIterations: 2, candidates: 6, questionerSequencesPerStep: 4 },
};

test("two rounds alternate the policies, and replay and resume", async () => {
  const stack = await scriptedStack({ reply: player() });
  const settings = { ...SIZES, iterations: 10 };
  await stack.run(settings, { recipe });
  const jobs = stack.trainer.applied.map(({ policy, baseVersion, optimizer, loss, steps }) =>
    [policy, baseVersion, optimizer.reset, loss.klReferenceVersion, steps.length].join(" "),
  );
  expect(jobs).toEqual([
    ...["questioner 0 true 0 2", "questioner 1 false 0 2", "solver 0 true 0 1", "solver 1 false 0 1"],
    ...["questioner 2 true 2 2", "questioner 3 false 2 2", "solver 2 true 2 1", "solver 3 false 2 1"],
  ]);
  expect(stack.trainer.applied[0].loss).toMatchObject({ klWeight: 0.01, clipHigh: 0.3, negativeRatioCap: 3 });
  for (const { prompt, weights } of stack.vllm.samples) {
    expect(weights).toContain(prompt.includes("<question>") ? "questioner" : "solver");
  }

  const tasksOf = async (iteration) =>
    (await episodesOf(stack.out, iteration)).flatMap(({ attempts: [a] }) => (a.invalidReason ? [] : a.task));
  const labelled = await tasksOf(7);
  expect(labelled).toEqual(expect.arrayContaining([...(await tasksOf(8)), ...(await tasksOf(9))]));
  expect(labelled.map(({ answer }) => answer)).not.toContain("-1");
  await expectSameOnReplay(stack.out);
  await expectSameOnResume(stack, recipe, settings, [1, 3, 6, 9]);
  await expectEvaluated(stack, "solver/v000004");
});

test("at any staleness, a phase samples from all that the one before it learnt", async () => {
  const stack = await scriptedStack({ reply: player() });
  const { iterations } = await stack.run({ ...SIZES, iterations: 6, maxStaleness: 3 }, { recipe });
  const versions = async (iteration) =>
    (await episodesOf(stack.out, iteration))
      .flatMap(({ attempts }) => attempts)
      .flatMap(({ reply, rollouts }) =>
        rollouts.map((vote) => `${reply.policyVersion} ${vote.reply.policyVersion}`),
      );
  expect(new Set(await versions(2))).toEqual(new Set(["2 0"]));
  expect(new Set(await versions(5))).toEqual(new Set(["2 2"]));
  expect(iterations[3].episodes).toBe(2);
  await expectSameOnReplay(stack.out);
});

test("when the filter keeps nothing, the Solver's iterations say so and the next round begins", async () => {
  const stack = await scriptedStack({ reply: player(1) });
  const { iterations } = await stack.run({ ...SIZES, iterations: 6 }, { recipe });
  expect(iterations[2].invalidReasons["too-easy"]).toBeGreaterThan(0);
  expect(iterations.slice(4)).toMatchObject([
    { phase: "solver-no-questions-kept", episodes: 0, update: null },
    { phase: "questioner", policyVersion: 3 },
  ]);
  await expectSameOnReplay(stack.out);
});

test("both policies reach a real gradient, with a KL term to the phase's start", async () => {
  const stack = await scriptedStack({ reply: player(), realTrainer: true });
  const rZero = { ...SIZES.rZero, solverIterations: 1, questionerSequencesPerStep: 8 };
  const { iterations } = await stack.run({ ...SIZES, rZero, iterations: 5 }, { recipe });
  await expectRealGradient(stack.out, iterations[3]);
  await expectRealGradient(stack.out, iterations[4]);
  expect(iterations.map(({ update }) => update && update.kl > 1e-9)).toEqual([
    false,
    true,
    null,
    false,
    false,
  ]);
});
