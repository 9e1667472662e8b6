/**
 * Answers "is it learning?" in words. Only benchmarks can say yes, since in self-play the model writes its own
 * questions.
 */
import type { Warning } from "../analysis/warnings/index.ts";
import { grouped, percent } from "../base/text.ts";
import { LEAST_ITERATIONS, selfPlayChanges } from "./changes.ts";
import type { Assessment, Change, IterationSummary } from "./data.ts";

type Verdict = Omit<Assessment, "changes">;

export interface TestChanges {
  whole: Change | null;
  sinceWarmStart: Change | null;
}

/** Under this share of right answers nearly every group is all wrong, and gives no gradient. */
const FLOOR = 0.05;
/** The latest iterations are read back until they hold the first number of answers. Under the second, nothing is said. */
const ANSWERS = { wanted: 200, least: 100 };

export function assess(
  trains: boolean,
  records: readonly IterationSummary[],
  tests: TestChanges,
  warnings: readonly Warning[] = [],
): Assessment {
  const selfPlay = selfPlayChanges(records);
  const verdict =
    withoutTraining(trains, records) ??
    byCutOff(tests) ??
    byBenchmarks(tests) ??
    withoutSignal(records, warnings) ??
    bySelfPlay(selfPlay, tests.whole);
  return {
    ...verdict,
    changes: [tests.whole, tests.sinceWarmStart, ...selfPlay].filter((change) => change !== null),
  };
}

function withoutTraining(trains: boolean, records: readonly IterationSummary[]): Verdict | null {
  if (records.length === 0) {
    const explanation = "Curves begin with the first finished iteration.";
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

function byCutOff({ whole, sinceWarmStart: since }: TestChanges): Verdict | null {
  const change = since && (since.cutOff || since.direction !== "within noise") ? since : whole;
  if (!change?.cutOff) return null;
  const { before, after } = change.cutOff;
  const score = change === since ? "Since the warm start, the test score" : "The test score";
  const counts = `Replies that were cut off, and count as wrong: ${grouped(before)} before and ${grouped(after)} after. See whether the model still ends its replies, or needs a higher "evaluation.maxTokens".`;
  if (change.direction === "fell") {
    const explanation = `${score} fell by more than its noise. ${counts}`;
    return { tone: "bad", headline: "It is getting worse", explanation };
  }
  const explanation = `${score} rose only if the questions with a cut-off reply are left out. ${counts}`;
  return { tone: "unsure", headline: "No clear gain on the test questions", explanation };
}

function byBenchmarks({ whole, sinceWarmStart }: TestChanges): Verdict | null {
  const change = sinceWarmStart ?? whole;
  if (change && change.direction !== "within noise") {
    const explanation = `The test score ${change.direction} by more than its noise${sinceWarmStart ? " after the warm start" : ""}.`;
    return change.direction === "rose"
      ? { tone: "good", headline: "It is learning", explanation }
      : { tone: "bad", headline: "It is getting worse", explanation };
  }
  if (!whole || whole.direction === "within noise") return null;
  const explanation = `The test score ${whole.direction} over the whole run, but is within noise of where the warm start left it.`;
  return whole.direction === "rose"
    ? { tone: "unsure", headline: "No clear gain since the warm start", explanation }
    : { tone: "bad", headline: "It is getting worse", explanation };
}

/** Valid rate and rewards can rise while the Reasoner has nothing to learn from. */
function withoutSignal(records: readonly IterationSummary[], warnings: readonly Warning[]): Verdict | null {
  const latest = { right: 0, total: 0 };
  for (const { answers } of records.toReversed()) {
    if (latest.total >= ANSWERS.wanted) break;
    latest.right += answers.right;
    latest.total += answers.total;
  }
  const notLearning = (cause: string): Verdict => ({
    tone: "bad",
    headline: "Not learning",
    explanation: `${cause} No test score shows a gain.`,
  });
  if (latest.total >= ANSWERS.least && latest.right < FLOOR * latest.total) {
    return notLearning(
      `Only ${grouped(latest.right)} of the Reasoner's last ${grouped(latest.total)} answers were right, which leaves it almost nothing to learn from.`,
    );
  }
  const guesses = warnings.some(({ kind, active }) => kind === "guessing" && active);
  return guesses
    ? notLearning("On questions with options, the Reasoner does no better than guessing.")
    : null;
}

function bySelfPlay(changes: readonly Change[], benchmarks: Change | null): Verdict {
  if (benchmarks && Math.max(benchmarks.before, benchmarks.after) < FLOOR && changes.length > 0) {
    const explanation = `It gets ${percent(benchmarks.after, 1)} of the test questions right, within noise of where it began.`;
    return { tone: "bad", headline: "Not learning", explanation };
  }
  const onBenchmarks = benchmarks
    ? "The test score is within noise of where it began."
    : "There are no two test scores to compare.";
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
  if (moved.every(({ direction }) => direction === "rose")) {
    const headline = benchmarks
      ? "No clear gain on the test questions"
      : "Better at self-play, unconfirmed by benchmarks";
    return { tone: "unsure", headline, explanation };
  }
  // The Reasoner's reward is meant to fall when the questions get harder.
  const worse = moved.length > 1 && moved.every(({ direction }) => direction === "fell");
  return worse
    ? { tone: "bad", headline: "Worse at self-play", explanation }
    : { tone: "unsure", headline: "Self-play is changing, with no clear gain", explanation };
}
