/** Whether a figure moved by more than its noise. */

import { estimateMean } from "../base/estimates.ts";
import { countBy, sum } from "../base/numbers.ts";
import { meanWithError, studentQuantile } from "../base/statistics.ts";
import { grouped } from "../base/text.ts";
import type { BeforeAndAfter, Gain } from "../evaluation/before-after.ts";
import type { BenchmarkScore, Bounds, Estimate, EvaluationRecord } from "../runlog/evaluations.ts";
import type { IterationRecord } from "../runlog/records.ts";
import type { Change } from "./data.ts";

const FIGURES: readonly (Pick<Change, "name" | "unit"> & { read(record: IterationRecord): number | null })[] =
  [
    // A hard document is tried more often, and would otherwise count for more.
    { name: "Valid rate", unit: "share", read: (record) => record.documentValidRate ?? record.validRate },
    { name: "Challenger reward", unit: "reward", read: (record) => record.challengerReward },
    { name: "Reasoner reward", unit: "reward", read: (record) => record.reasonerReward },
  ];

export const LEAST_ITERATIONS = 6;
// Stricter than 95%, since several figures each get a chance to move by luck.
const Z_99 = 2.575829;

/** Compares the first and the last quarter of a run, with an iteration as one trial. */
export function selfPlayChanges(records: readonly IterationRecord[]): Change[] {
  return FIGURES.flatMap(({ read, name, unit }) => {
    const measured = inCommonestPhase(records.filter((record) => read(record) !== null));
    const values = measured.flatMap((record) => read(record) ?? []);
    if (values.length < LEAST_ITERATIONS) return [];
    const size = Math.max(LEAST_ITERATIONS / 2, Math.floor(values.length / 4));
    const [first, last] = [meanWithError(values.slice(0, size)), meanWithError(values.slice(-size))];
    const reach = studentQuantile(Z_99, 2 * size - 2) * Math.hypot(first.error, last.error);
    const moved = last.mean - first.mean;
    const basis = `the first ${size} iterations and the last ${size}`;
    return changeOf({ name, unit, before: first.mean, after: last.mean, level: 99, basis }, [
      moved - reach,
      moved + reach,
    ]);
  });
}

/** From the first evaluation to the last, over the benchmarks that both took at the same size. */
export function benchmarkChange(
  evaluations: readonly EvaluationRecord[],
  paired: readonly BeforeAndAfter[] = [],
): Change | null {
  const [first, last] = [evaluations[0], evaluations.at(-1)];
  if (!first || !last || first.iterations === last.iterations) return null;
  const shared = (own: EvaluationRecord, other: EvaluationRecord): BenchmarkScore[] =>
    own.benchmarks.filter(
      ({ name, questions, score }) =>
        score !== null &&
        other.benchmarks.some(
          (twin) => twin.name === name && twin.questions === questions && twin.score !== null,
        ),
    );
  const [before, after] = [meanScore(shared(first, last)), meanScore(shared(last, first))];
  if (!before || !after) return null;
  const when = `scored after ${grouped(first.iterations)} and ${grouped(last.iterations)} iterations`;
  const figure = (questions: number, which = ""): Pick<Change, "name" | "unit" | "level" | "basis"> => ({
    name: "Test score",
    unit: "share",
    level: 95,
    basis: `${grouped(questions)} questions${which}, ${when}`,
  });
  const counted = countedBenchmarks(shared(last, first));
  const measures = paired.filter(({ name }) => counted.some((benchmark) => benchmark.name === name));
  const pairedChange = (gains: readonly Gain[], which = ""): Change | null => {
    const gain = estimateMean(gains.map((measure) => measure.gain));
    if (!gain) return null;
    const start = sum(gains.map((measure) => measure.before)) / gains.length;
    const questions = sum(measures.map((measure) => measure.questions ?? 0));
    return changeOf({ ...figure(questions, which), before: start, after: start + gain.score }, gain.interval);
  };
  // Without the replies, Newcombe's interval. It takes the two as independent, which errs on the wide side.
  const moved = after.score - before.score;
  const questions = sum(counted.map(({ answered }) => answered));
  const unpaired = changeOf({ ...figure(questions), before: before.score, after: after.score }, [
    moved - Math.hypot(after.score - after.interval[0], before.interval[1] - before.score),
    moved + Math.hypot(after.interval[1] - after.score, before.score - before.interval[0]),
  ]);
  const rest = pairedChange(
    measures.map((measure) => measure.withoutCutOff ?? measure),
    measures.some(({ withoutCutOff }) => withoutCutOff) ? ", without those whose reply was cut off" : "",
  );
  // A benchmark on which no reply ends has no paired gain.
  const neverEnds = counted.some((score) => score.truncated === score.answered * score.samplesPerQuestion);
  if (!rest && !neverEnds) return unpaired;
  const all = (neverEnds ? null : pairedChange(measures)) ?? unpaired;
  // Shorter replies alone must not pass for a gain, nor may leaving out the endless ones hide a loss.
  const isHidden =
    all.direction !== rest?.direction && (all.direction === "fell" || rest?.direction === "rose");
  if (!isHidden) return rest ?? all;
  const cutOffIn = (scores: readonly BenchmarkScore[]): number =>
    sum(scores.map(({ truncated }) => truncated));
  return {
    ...all,
    cutOff: { before: cutOffIn(countedBenchmarks(shared(first, last))), after: cutOffIn(counted) },
  };
}

export function meanScore(benchmarks: readonly BenchmarkScore[]): Estimate | null {
  return estimateMean(
    countedBenchmarks(benchmarks).map(({ score, interval }) => (score === null ? null : { score, interval })),
  );
}

/** A user's own benchmarks count only where there is no other. */
function countedBenchmarks(benchmarks: readonly BenchmarkScore[]): readonly BenchmarkScore[] {
  const standard = benchmarks.filter(({ group }) => group !== "custom");
  return standard.length > 0 ? standard : benchmarks;
}

function changeOf(figure: Omit<Change, "interval" | "direction">, interval: Bounds): Change {
  const [low, high] = interval;
  return { ...figure, interval, direction: low > 0 ? "rose" : high < 0 ? "fell" : "within noise" };
}

/** A figure means something else in each phase of a method, so a mix of phases would pass for a trend. */
function inCommonestPhase(records: readonly IterationRecord[]): IterationRecord[] {
  const counts = Object.entries(countBy(records.map(({ phase }) => phase)));
  const commonest = counts.sort((a, b) => b[1] - a[1])[0]?.[0];
  return records.filter(({ phase }) => phase === commonest);
}
