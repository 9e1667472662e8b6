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

const recipe = "absolute-zero";
const SIZES = {
  documentsPerIteration: 2,
  reasoner: { rolloutsPerTask: 3 },
  absoluteZero: { seedTasks: 2, maxSeedingIterations: 2, inductionInputs: 2 },
};

const programsOf = (episodes, format) =>
  episodes
    .filter((episode) => episode.format === format)
    .flatMap(({ attempts: [{ task, invalidReason }] }) => (invalidReason ? [] : task.details.puzzle));

test("it seeds, then trains on six batches, and replays and resumes", async () => {
  const stack = await scriptedStack({ reply: player });
  const settings = { ...SIZES, iterations: 4 };
  const { iterations } = await stack.run(settings, { recipe });
  expect(
    iterations.map(({ phase, trainedSequences }) => [phase, ...Object.values(trainedSequences)]),
  ).toEqual([
    ["seed-programs", 0, 0],
    ["seed-induction", 0, 0],
    ["self-play", 6, 6],
    ["self-play", 6, 6],
  ]);
  expect(stack.trainer.applied[0]).toMatchObject({ loss: { entropyWeight: 0.001 }, steps: { length: 1 } });

  const [earlier, later] = [await episodesOf(stack.out, 2), await episodesOf(stack.out, 3)];
  for (const type of ["abduction", "deduction", "induction"]) {
    const proposed = programsOf(earlier, `propose-${type}`);
    expect(proposed).not.toEqual([]);
    expect(programsOf(later, `solve-${type}`)).toEqual(expect.arrayContaining(proposed));
    const solved = [...earlier, ...later].filter(({ format }) => format === `solve-${type}`);
    expect(solved.map(({ attempts }) => attempts[0].rollouts[0].reward)).toContain(1);
  }
  await expectSameOnReplay(stack.out);
  await expectSameOnResume(stack, recipe, settings, [1, 3]);
  await expectEvaluated(stack, "policy/v000002");
});

test("seeding that never succeeds ends the run with a message, at any staleness", async () => {
  const stack = await scriptedStack({ reply: () => "No idea." });
  await expect(stack.run({ ...SIZES, iterations: 9, maxStaleness: 2 }, { recipe })).rejects.toThrow(
    "no valid program in 2 iterations",
  );
  expect(await episodesOf(stack.out)).toHaveLength(8);
});

test("with programs but no induction task, it goes on and says so", async () => {
  const reply = (request) => (request.prompt.includes("different inputs") ? "No idea." : player(request));
  const stack = await scriptedStack({ reply });
  const { iterations } = await stack.run({ ...SIZES, iterations: 4 }, { recipe });
  expect(iterations[3]).toMatchObject({ phase: "self-play-short-of-seeds", episodes: 10, policyVersion: 1 });
});

test("its rewards reach a real gradient", async () => {
  const stack = await scriptedStack({ reply: player, realTrainer: true });
  // With no entropy bonus, the advantages are all that can give one.
  const { iterations } = await stack.run(
    { ...SIZES, iterations: 3, training: { entropyWeight: 0 } },
    { recipe },
  );
  await expectRealGradient(stack.out, iterations[2]);
});
