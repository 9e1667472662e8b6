/** Answers "is it learning?" in words. Only benchmarks can say yes, since self-play sets its own exam. */
import type { BeforeAndAfter } from "../evaluation/before-after.ts";
import type { EvaluationRecord } from "../runlog/evaluations.ts";
import type { IterationRecord } from "../runlog/records.ts";
import { benchmarkChange, LEAST_ITERATIONS, selfPlayChanges } from "./changes.ts";
import type { Assessment, Change } from "./data.ts";

type Verdict = Omit<Assessment, "changes">;

export function assess(
  trains: boolean,
  records: readonly IterationRecord[],
  evaluations: readonly EvaluationRecord[],
  paired: readonly BeforeAndAfter[] = [],
): Assessment {
  const benchmarks = benchmarkChange(evaluations, paired);
  const selfPlay = selfPlayChanges(records);
  const verdict =
    withoutTraining(trains, records) ?? byBenchmarks(benchmarks) ?? bySelfPlay(selfPlay, benchmarks);
  return { ...verdict, changes: benchmarks ? [benchmarks, ...selfPlay] : selfPlay };
}

function withoutTraining(trains: boolean, records: readonly IterationRecord[]): Verdict | null {
  if (records.length === 0) {
    const explanation =
      "Curves begin with the first finished iteration. Any episode played so far can be read now.";
    return { tone: "unsure", headline: "No iteration has finished", explanation };
  }
  if (!trains) {
    const explanation = "This run was made with --no-train, so its figures describe the model as it was.";
    return { tone: "unsure", headline: "Not training", explanation };
  }
  if (records.some(({ update }) => update && update.optimizerSteps > 0)) return null;
  const explanation =
    "No iteration has made an optimiser step, so the weights are those that the run began with.";
  return { tone: "bad", headline: "Nothing learned so far", explanation };
}

function byBenchmarks(change: Change | null): Verdict | null {
  if (!change || change.direction === "within noise") return null;
  const explanation = `Benchmark scores ${change.direction} by more than their noise from the first evaluation to the last.`;
  return change.direction === "rose"
    ? { tone: "good", headline: "It is learning", explanation }
    : { tone: "bad", headline: "It is getting worse", explanation };
}

function bySelfPlay(changes: readonly Change[], benchmarks: Change | null): Verdict {
  const onBenchmarks = benchmarks
    ? "Benchmark scores are within noise of where they began."
    : "There are no two benchmark evaluations to compare.";
  if (changes.length === 0) {
    const explanation = `It takes ${LEAST_ITERATIONS} iterations of one phase to tell a trend from noise. ${onBenchmarks}`;
    return { tone: "unsure", headline: "Too early to tell", explanation };
  }
  const moved = changes.filter(({ direction }) => direction !== "within noise");
  if (moved.length === 0) {
    const explanation = `No self-play figure moved by more than it varies between iterations. ${onBenchmarks}`;
    return { tone: "unsure", headline: "No change beyond noise", explanation };
  }
  const movements = moved.map(({ name, direction }) => `${name} ${direction}.`).join(" ");
  const caution = "The model sets its own questions, so these figures alone do not show how well it reasons.";
  const explanation = `${movements} ${caution} ${onBenchmarks}`;
  if (moved.every(({ direction }) => direction === "rose"))
    return { tone: "unsure", headline: "Better at self-play, unconfirmed by benchmarks", explanation };
  // The Reasoner's reward is meant to fall when the questions get harder.
  const worse = moved.length > 1 && moved.every(({ direction }) => direction === "fell");
  return worse
    ? { tone: "bad", headline: "Worse at self-play", explanation }
    : { tone: "unsure", headline: "Self-play is changing, with no clear gain", explanation };
}
