/** An evaluation's plan and scores, for people. */
import { sum } from "../base/numbers.ts";
import { grouped } from "../base/text.ts";
import type { BenchmarkScore, Scores } from "../runlog/evaluations.ts";
import { definitionOf, titleOf } from "./benchmarks/catalogue.ts";
import type { BenchmarkPlan } from "./benchmarks/load.ts";
import type { EvaluationResult } from "./records.ts";
import { estimateOf, MEAN_NAMES, meanTitle } from "./scores.ts";
import type { SeenQuestions } from "./seen.ts";
import { alignedTable, withInterval } from "./text-table.ts";

type Count = "tooLong" | "failed" | "truncated" | "ungradable" | "judgeFailures";

export const SUBSET_NOTE = "This is a subset, so the scores are not those of the whole benchmarks.";

const CAVEATS: Readonly<Record<Count, string>> = {
  tooLong: "Questions too long for the context, and left out of the score",
  failed: "Questions whose requests failed, and left out of the score",
  truncated: "Replies that were cut off, and count as wrong",
  ungradable: "Replies that the rules could not grade, and count as wrong",
  judgeFailures: "Replies on which the judge failed, so that there is no judged score",
};

export function describePlans(plans: readonly BenchmarkPlan[]): string {
  const rows = plans.map((plan) => [
    plan.name,
    grouped(plan.rows),
    outOf(plan.questions, plan),
    grouped(plan.questions * plan.samplesPerQuestion),
    String(plan.temperature),
  ]);
  const table = alignedTable([["Benchmark", "Rows", "Questions", "Replies", "Temperature"], ...rows]).split(
    "\n",
  );
  const sources = ["From", ...plans.map(({ files }) => `${files[0]}${files.length > 1 ? " and more" : ""}`)];
  return table.map((line, index) => `${line}  ${sources[index]}`).join("\n");
}

export function describeResult(result: EvaluationResult & { seen?: SeenQuestions[] }): string {
  const judged = <T>(cell: T): T[] => (result.grading.judge === null ? [] : [cell]);
  const benchmarks = result.benchmarks.map((score) => [
    titleOf(score.name),
    withInterval(estimateOf(score)),
    ...judged(withInterval(score.judged)),
    outOf(score.answered, score),
  ]);
  const means = MEAN_NAMES.flatMap((name) => {
    const mean = result.means[name];
    return mean
      ? [[meanTitle(name, mean.benchmarks), withInterval(mean), ...judged(withInterval(mean.judged))]]
      : [];
  });
  const head = [result.label, "Score [95% interval]", ...judged("With the judge"), "Questions"];
  const limit = `Replies had up to ${grouped(result.protocol.maxTokens)} tokens.`;
  return [
    alignedTable([head, ...benchmarks, ...means]),
    "",
    limit,
    ...weightsNote(result),
    ...caveatsOf(result),
    ...(result.seen ?? []).map(seenNote),
  ].join("\n");
}

function seenNote({ name, ids, rest }: SeenQuestions): string {
  const without = rest ? `Without them, the score is ${withInterval(rest)}.` : "There are no others.";
  return `Questions of ${name} that the run met in training, and that count in the score: ${grouped(ids.length)}. ${without}`;
}

export function weightsNote({ subject: { weights } }: EvaluationResult): string[] {
  return weights === null ? [] : [`These are not the model's starting weights, but ${weights}.`];
}

export function describeBriefly(scores: Scores): string {
  const { overall } = scores.means;
  const figures = [
    ...(overall && overall.benchmarks > 1 ? [`overall ${withInterval(overall)}`] : []),
    ...scores.benchmarks.map((score) => `${score.name} ${withInterval(estimateOf(score))}`),
  ];
  return [`${figures.join(", ")}.`, ...caveatsOf(scores)].join(" ");
}

/** What a reader has to know before trusting the scores. */
export function caveatsOf({ subset, benchmarks }: Scores): string[] {
  const counted = (Object.keys(CAVEATS) as Count[]).flatMap((key) => {
    const affected = benchmarks.filter((score) => score[key] > 0);
    const each = affected.map((score) => `${score.name} ${grouped(score[key])}`).join(", ");
    const total = grouped(sum(affected.map((score) => score[key])));
    return affected.length === 0 ? [] : [`${CAVEATS[key]}: ${total} (${each}).`];
  });
  const oversized = benchmarks
    .filter(({ name, rows }) => rows > (definitionOf(name)?.rows ?? rows))
    .map(({ name }) => `${name} has more rows than the published benchmark, so it may be another split.`);
  return [...(subset ? [SUBSET_NOTE] : []), ...oversized, ...counted];
}

function outOf(count: number, { name, rows }: Pick<BenchmarkScore, "name" | "rows">): string {
  const whole = Math.max(rows, definitionOf(name)?.rows ?? 0);
  return count === whole ? grouped(count) : `${grouped(count)} of ${grouped(whole)}`;
}
