/** A sweep's results as a table for people, in the paper's layout, and as rows for CSV. */
import type { OverSeeds } from "../../base/over-seeds.ts";
import { grouped, points, signedPoints } from "../../base/text.ts";
import { markdownTable } from "../../evaluation/compare/formats.ts";
import { SUBSET_NOTE } from "../../evaluation/describe.ts";
import { alignedTable, withInterval } from "../../evaluation/text-table.ts";
import type { Table } from "../export/table.ts";
import { excerpt, printable } from "../printable.ts";
import type { ArmDifference, Measure } from "./gains.ts";
import type { ArmResult, SweepResults } from "./results.ts";

/** A row for each arm and headline measure, and the sentences that go under them. */
export function sweepTable(results: SweepResults): { head: string[]; rows: string[][]; notes: string[] } {
  const rows = results.arms.flatMap((arm) => {
    const scored = results.measures.flatMap((measure) => {
      const figure = measure.headline && arm.figures[measure.name];
      if (!figure) return [];
      const { before, after, gain } = figure;
      const bySeed = gain.bySeed.map(signedPoints).join(" ");
      return [[describeMeasure(measure), points(before), points(after), showGain(gain), bySeed]];
    });
    return (scored.length > 0 ? scored : [["-", "-", "-", "-", "-"]]).map((cells) => [
      arm.name,
      describeRuns(arm),
      ...cells,
    ]);
  });
  const head = ["Arm", "Seeds", "Measure", "Before", "After", "Gain [95%]", "By seed"];
  return { head, rows, notes: notesOf(results) };
}

export function sweepText(results: SweepResults): string {
  const { head, rows, notes } = sweepTable(results);
  return printable([alignedTable([head, ...rows]), "", ...notes].join("\n"));
}

/** The paper's layout: every benchmark, and for each arm its last scores, its first and its gains. */
export function sweepMarkdown(results: SweepResults): string {
  const { measures, arms } = results;
  const rows = arms.flatMap((arm) => {
    const figures = measures.map(({ name }) => arm.figures[name]);
    return [
      [arm.name, describeRuns(arm), ...figures.map((figure) => (figure ? points(figure.after) : "-"))],
      ["before", "", ...figures.map((figure) => (figure ? points(figure.before) : "-"))],
      ["gain", "", ...figures.map((figure) => (figure ? showGain(figure.gain) : "-"))],
    ];
  });
  return markdownTable(["Arm", "Seeds", ...measures.map(({ title }) => title)], rows, notesOf(results));
}

/** A row for each arm, evaluation and measure. The differences are from the first arm at the same step. */
export function sweepRows({ arms }: SweepResults): Table {
  const rows = arms.flatMap(({ name, curve }) =>
    curve.flatMap(({ iterations, figures, differences }) =>
      Object.entries(figures).map(([measure, { after, gain }]) => {
        const difference = differences.find(
          (each) => each.measure === measure && each.other === arms[0]?.name,
        );
        return {
          arm: name,
          iteration: iterations,
          measure,
          seeds: gain.bySeed.length,
          score: after,
          gain: gain.score,
          gainLow: gain.interval?.[0],
          gainHigh: gain.interval?.[1],
          difference: difference?.score,
          differenceLow: difference?.interval?.[0],
          differenceHigh: difference?.interval?.[1],
        };
      }),
    ),
  );
  const figures = ["score", "gain", "gainLow", "gainHigh", "difference", "differenceLow", "differenceHigh"];
  const numbers = Object.fromEntries(figures.map((name) => [name, "number" as const]));
  return {
    columns: { arm: "text", iteration: "integer", measure: "text", seeds: "integer", ...numbers },
    rows,
  };
}

function describeMeasure({ title, questions }: Measure): string {
  return questions === null ? title : `${title} (${grouped(questions)})`;
}

function describeRuns({ runs }: ArmResult): string {
  const count = (wanted: string): number => runs.filter(({ state }) => state === wanted).length;
  if (count("done") === runs.length) return String(runs.length);
  if (count("failed") === runs.length) return "failed";
  return `${count("done")} of ${runs.length}${count("failed") > 0 ? `, ${count("failed")} failed` : ""}`;
}

function showGain({ score, interval }: OverSeeds): string {
  return interval ? withInterval({ score, interval }, signedPoints) : signedPoints(score);
}

function notesOf({ measures, arms, differences, grader, subset }: SweepResults): string[] {
  const headlines = measures.filter(({ headline }) => headline);
  const verdicts = headlines.flatMap(({ name, title }) =>
    differences
      .filter(({ measure }) => measure === name)
      .map((difference) => `${headlines.length > 1 ? `${title}: ` : ""}${describeDifference(difference)}`),
  );
  const failures = arms.flatMap(({ name, runs }) =>
    runs.flatMap(({ seed, error }) =>
      error === null ? [] : `${name}, seed ${seed}, failed: ${excerpt(error, 300)}`,
    ),
  );
  const warmStarted = arms.filter(({ from }) => from > 0).map(({ name }) => name);
  const gains = arms.flatMap(({ figures }) => Object.values(figures).map(({ gain }) => gain));
  const hasDoneRuns = arms.some(({ runs }) => runs.some(({ state }) => state === "done"));
  const remarks = [
    gains.length > 0 &&
      `Scores are the percent of answers that the verifier${grader === "judge" ? " or the judge" : ""} marks right, at each run's last checkpoint.`,
    gains.some(({ interval }) => interval !== null) &&
      "The intervals cover the variation between seeds and between questions.",
    gains.some(({ interval }) => interval === null) &&
      "One seed gives no interval, so use three or more to compare arms.",
    warmStarted.length > 0 && `Gains count from the end of the warm start in: ${warmStarted.join("; ")}.`,
    hasDoneRuns && measures.length === 0 && "The runs have no answered question in common.",
    ...arms.map(
      ({ name, unlike }) =>
        unlike.length > 0 &&
        `${name} was scored with another ${unlike.join(" and ")}, so only its gain can be compared, not its scores.`,
    ),
    subset && SUBSET_NOTE,
  ];
  return [...verdicts, ...failures, ...remarks.filter((remark) => remark !== false)];
}

function describeDifference({ arm, other, apart, ...difference }: ArmDifference): string {
  const verdict = apart
    ? `${arm} gains ${difference.score > 0 ? "more" : "less"} than ${other}`
    : `${arm} cannot be told apart from ${other}`;
  return `${verdict}: ${showGain(difference)} points.`;
}
