import { expect, test } from "vitest";
import { range } from "../../src/base/numbers.ts";
import { Random } from "../../src/base/random.ts";
import { assess } from "../../src/report/assessment.ts";
import { benchmarkChange, selfPlayChanges } from "../../src/report/changes.ts";
import { evaluationOf, recordOf } from "./runs.ts";

function noisyRun(length: number, slope = 0, seed = 0) {
  const random = new Random(seed);
  const figure = (iteration: number) => 0.4 + (slope * iteration) / length + 0.2 * random.next();
  return range(length).map((at) =>
    recordOf(at, { validRate: figure(at), challengerReward: figure(at), reasonerReward: figure(at) }),
  );
}

const scores = (before: number, after: number, questions?: number) => [
  evaluationOf(0, { gsm8k: before }, questions),
  evaluationOf(40, { gsm8k: after }, questions),
];

const UNTESTED = { whole: null, sinceWarmStart: null };

/** Self-play's figures rise, while so many of 48 answers an iteration are right. */
const answering = (...rights: number[]) =>
  noisyRun(rights.length, 3).map((record, at) => ({ ...record, answers: { right: rights[at], total: 48 } }));

test.each([
  ["Not learning", true, answering(0, 0, 0, 0, 0, 1, 1, 1), []],
  ["Not learning", true, answering(40, 40, 9, 1, 1, 0, 0, 0), scores(0.4, 0.4)],
  ["Not learning", true, noisyRun(40, 0.3), scores(0, 3 / 384, 384)],
  ["It is learning", true, answering(0, 0, 0, 0, 0, 1, 1, 1), scores(0.4, 0.6)],
  ["Better at self-play, unconfirmed by benchmarks", true, answering(0, 0, 0, 0, 0, 5, 9, 9), []],
  ["No clear gain on the test questions", true, noisyRun(40, 0.3), scores(0.4, 0.4)],
  ["No iteration has finished", true, [], []],
  ["Not training", false, noisyRun(40, 0.3), []],
  ["Nothing learned so far", true, [recordOf(0, { update: null })], []],
  ["Too early to tell", true, noisyRun(5, 0.3), []],
  ["No change beyond noise", true, noisyRun(40), scores(0.4, 0.6, 20)],
  ["Better at self-play, unconfirmed by benchmarks", true, noisyRun(40, 0.3), []],
  ["Worse at self-play", true, noisyRun(40, -0.3), []],
  ["It is learning", true, noisyRun(40), scores(0.4, 0.6)],
  ["It is getting worse", true, noisyRun(40, 0.3), scores(0.6, 0.4)],
])("says: %s", (headline, trains, records, evaluations) => {
  expect(
    assess(trains, records, { whole: benchmarkChange(evaluations), sinceWarmStart: null }).headline,
  ).toBe(headline);
});

test("a Reasoner that only guesses is not learning", () => {
  expect(assess(true, noisyRun(40, 0.3), UNTESTED, [{ kind: "guessing", active: true }]).headline).toBe(
    "Not learning",
  );
});

test.each([
  ["No clear gain since the warm start", 0.6],
  ["It is learning", 0.5],
  ["It is getting worse", 0.7],
])("does not credit self-play with the warm start's gain: %s", (headline, warm) => {
  const tests = {
    whole: benchmarkChange(scores(0.2, 0.6)),
    sinceWarmStart: benchmarkChange(scores(warm, 0.6)),
  };
  expect(assess(true, noisyRun(40), tests).headline).toBe(headline);
});

/** A test set of 500 questions, with a paired gain over all of them and over those whose replies ended. */
function cutOffVerdict(all: number, ended: number | null, truncated: number) {
  const gainOf = (score) => ({
    before: 0.4,
    after: 0.4 + score,
    gain: { score, interval: [score - 0.05, score + 0.05] },
  });
  const evaluations = scores(0.4, 0.4 + all, 500);
  for (const { benchmarks } of evaluations)
    Object.assign(benchmarks[0], { samplesPerQuestion: 1, truncated: 0 });
  evaluations[1].benchmarks[0].truncated = truncated;
  const paired =
    ended === null ? [] : [{ name: "gsm8k", questions: 500, ...gainOf(all), withoutCutOff: gainOf(ended) }];
  return assess(true, noisyRun(40), { whole: benchmarkChange(evaluations, paired), sinceWarmStart: null });
}

test.each([
  ["It is getting worse", -0.2, 0.2, 300],
  ["It is getting worse", -0.2, 0, 250],
  ["It is getting worse", -0.4, null, 500],
  ["No clear gain on the test questions", 0, 0.2, 150],
])("replies that stop ending are not hidden: %s at a gain of %d", (headline, all, ended, truncated) => {
  expect(cutOffVerdict(all, ended, truncated)).toMatchObject({
    headline,
    explanation: expect.stringContaining(`cut off, and count as wrong: 0 before and ${truncated} after`),
    changes: { 0: { before: 0.4, after: 0.4 + all } },
  });
});

test("a gain has to hold both with and without the cut-off replies", () => {
  expect(cutOffVerdict(0.1, 0.2, 9).headline).toBe("It is learning");
  expect(cutOffVerdict(0.2, 0, 0).headline).toBe("No change beyond noise");
});

test("a Reasoner that meets harder questions is not called worse", () => {
  const records = range(12).map((at) => recordOf(at, { validRate: 0.1, reasonerReward: 1 - at / 20 }));
  expect(assess(true, records, UNTESTED)).toMatchObject({
    tone: "unsure",
    changes: [{ direction: "within noise" }, { name: "Reasoner reward", direction: "fell" }],
  });
});

test.each([6, 40])("noise over %i iterations passes for a change in under 3 of 100 figures", (length) => {
  const changes = range(300).flatMap((seed) => selfPlayChanges(noisyRun(length, 0, seed)));
  expect(changes).toHaveLength(900);
  expect(changes.filter(({ direction }) => direction !== "within noise").length).toBeLessThan(27);
});

test("a change of phase is no trend", () => {
  const records = range(20).map((at) =>
    recordOf(at, at < 8 ? { phase: "questioner", validRate: 0.2 } : { phase: "solver", validRate: 0.9 }),
  );
  expect(selfPlayChanges(records)).toMatchObject([{ before: 0.9, direction: "within noise" }]);
});

test("benchmarks get Newcombe's interval, and one that was added later does not count", () => {
  const change = benchmarkChange([
    evaluationOf(0, { a: 48 / 80 }, 80),
    evaluationOf(9, { a: 0.8, easy: 1 }, 80),
  ]);
  // Wilson's intervals are 0.4905 to 0.7004, and 0.6995 to 0.8730.
  expect(change?.after).toBe(0.8);
  expect(change?.interval[0]).toBeCloseTo(0.2 - Math.hypot(0.1005, 0.1004), 3);
  expect(change?.interval[1]).toBeCloseTo(0.2 + Math.hypot(0.073, 0.1095), 3);
});
