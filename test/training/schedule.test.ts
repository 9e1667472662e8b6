import { expect, test } from "vitest";
import { range } from "../../src/base/numbers.ts";
import { RunReader } from "../../src/runlog/reader.ts";
import { learningRateAt } from "../../src/training/schedule.ts";
import { configWith } from "../support/episodes.ts";
import { scriptedStack } from "../support/scripted-run.ts";

test.each([
  [{}, [8, 8, 8, 8, 8, 8]],
  [{ warmupIterations: 3 }, [2, 4, 6, 8, 8, 8]],
  [{ warmupIterations: 1, decayIterations: 3, finalShare: 0.25 }, [4, 8, 6, 4, 2, 2]],
  [{ decayIterations: 3, decay: "cosine", finalShare: 0 }, [8, 6, 2, 0, 0, 0]],
])("the schedule %j", (schedule, rates) => {
  const { training } = configWith({ training: { learningRate: 8, schedule } });
  expect(range(6).map((iteration) => learningRateAt(iteration, training))).toEqual(
    rates.map((rate) => expect.closeTo(rate)),
  );
});

test("jobs carry their iteration's rate, and a longer run goes on along the same schedule", async () => {
  const { run, out } = await scriptedStack();
  const training = {
    learningRate: 0.5,
    schedule: { warmupIterations: 1, decayIterations: 2, finalShare: 0 },
  };
  await run({ training });
  await run({ training, iterations: 3 });
  const reader = await RunReader.open(out);
  const jobs = await Promise.all(range(3).map((iteration) => reader.job(iteration)));
  expect(jobs.map((job) => job.optimizer.learningRate)).toEqual([0.25, 0.5, 0.25]);
});
