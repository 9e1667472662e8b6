import { expect, test } from "vitest";
import { estimateDifference, estimateMean, estimateScore } from "../../src/base/estimates.ts";
import { range } from "../../src/base/numbers.ts";
import { Random } from "../../src/base/random.ts";
import { benchmarkNames } from "../../src/config/sections/evaluation.ts";
import { CATALOGUE } from "../../src/evaluation/benchmarks/catalogue.ts";
import { summarise } from "../../src/evaluation/scores.ts";

const near = (values) => values.map((value) => expect.closeTo(value, 3));

test("the paper's untrained row averages to 35.8, and a user's own benchmark stays out of it", () => {
  const row = [47.5, 42.3, 68.2, 72.6, 34.8, 10.3, 6.7, 25.4, 26.3, 51.6, 8.1];
  const entry = (group, score) => ({ group, score, interval: [score, score], judged: null });
  const scores = benchmarkNames.map((name, index) => entry(CATALOGUE[name].group, row[index] / 100));
  const { overall, mathematics, general } = summarise([...scores, entry("custom", 1)]).means;
  expect([overall.score, mathematics.score, general.score]).toEqual(near([0.358, 0.4034, 0.2785]));
  expect(summarise([...scores, entry("general", null)]).means.overall).toBeNull();
});

test("thirty problems are as uncertain as thirty, however often each is sampled", () => {
  expect(estimateScore(range(30).map((n) => Number(n < 3))).interval).toEqual(near([0.0346, 0.2562]));
  expect(estimateScore(Array(30).fill(0.1)).interval).toEqual(near([0.0346, 0.2562]));
  expect(estimateScore(Array(30).fill(0)).interval).toEqual(near([0, 0.1135]));
});

test("two models that agree on thirty questions may still differ", () => {
  expect(estimateDifference(Array(30).fill(0))).toEqual({ score: 0, interval: near([-0.0866, 0.0866]) });
});

test.each([
  [1, 0.1],
  [1, 0.5],
  [32, 0.1],
])("intervals cover the truth with %i samples at a skill of %f", (samples, skill) => {
  const random = new Random("coverage", samples, skill);
  const covers = ({ interval: [low, high] }, truth) => low <= truth && truth <= high;
  const shareOf = (chance) => range(samples).filter(() => random.next() < chance).length / samples;
  // A problem is within a model's reach or not. The better model reaches a tenth more of them.
  const sitExam = () =>
    range(30)
      .map(() => random.next())
      .map((difficulty) => [
        shareOf(difficulty < skill ? 0.9 : 0),
        shareOf(difficulty < skill + 0.1 ? 0.9 : 0),
      ]);
  const trials = range(600).map(() => {
    const exams = [sitExam(), sitExam(), sitExam()];
    const scores = exams.map((pairs) => estimateScore(pairs.map(([base]) => base)));
    const gains = exams.map((pairs) => estimateDifference(pairs.map(([base, better]) => better - base)));
    const truth = 0.9 * skill;
    return [
      covers(scores[0], truth),
      covers(estimateMean(scores), truth),
      covers(gains[0], 0.09),
      covers(estimateMean(gains), 0.09),
    ];
  });
  for (const kind of range(4))
    expect(trials.filter((trial) => trial[kind]).length / 600).toBeGreaterThan(0.92);
});
