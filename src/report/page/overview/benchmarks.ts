import type uPlot from "uplot";
import { percent } from "../../../base/text.ts";
import type { BenchmarkScore } from "../../../runlog/evaluations.ts";
import { type Child, card, element, note, table } from "../dom.ts";
import { briefShare } from "../figures.ts";
import { seriesColour } from "../theme.ts";
import type { Scene } from "../view.ts";
import { chartCard } from "./chart.ts";

/** Each run's mean score, within its 95% interval. */
export function benchmarkCard({ runs }: Scene): HTMLElement {
  const x = [
    ...new Set(runs.flatMap(({ evaluations }) => evaluations.map(({ iterations }) => iterations))),
  ].sort((a, b) => a - b);
  const drawn = runs
    .map(({ name, evaluations }, index) => ({
      label: runs.length > 1 ? name : "mean",
      colour: seriesColour(index),
      means: x.map((at) => evaluations.findLast(({ iterations }) => iterations === at)?.mean ?? null),
    }))
    .filter(({ means }) => means.some((mean) => mean !== null));
  const edge: uPlot.Series = { width: 0, stroke: "transparent", spanGaps: true, points: { show: false } };
  const subset = runs.some(({ evaluations }) => evaluations.some((evaluation) => evaluation.subset));
  return chartCard({
    title: subset ? "Benchmarks (subsets)" : "Benchmarks",
    meaning: "The mean score over the benchmarks, with its 95% interval.",
    absence: "No benchmark was scored during training. Set evaluation.everyIterations to get this curve.",
    x,
    xRange: [0, Math.max(1, ...x, ...runs.map(({ iterations }) => iterations.length))],
    yRange: (least, most) => [Math.max(0, least - 0.02), Math.min(1, most + 0.02)],
    series: drawn.flatMap(({ means, colour }) => [
      { values: means.map((mean) => mean?.interval[1] ?? null), style: edge },
      { values: means.map((mean) => mean?.interval[0] ?? null), style: edge },
      {
        values: means.map((mean) => mean?.score ?? null),
        style: { stroke: colour, width: 1.75, spanGaps: true, points: { show: true, size: 4, fill: colour } },
      },
    ]),
    bands: drawn.map(({ colour }, index) => ({
      series: [3 * index + 1, 3 * index + 2],
      fill: `${colour}26`,
    })),
    legend: drawn.map(({ label, colour, means }) => ({
      label,
      colour,
      shape: "line",
      value: (index) => percent((index === null ? means.findLast(Boolean) : means[index])?.score ?? null, 1),
    })),
    format: briefShare,
    caption: (index) => (index === null ? "latest" : `after ${x[index]} iterations`),
  });
}

/** Every score of the chosen run: a row for each evaluation. */
export function benchmarkTable({ run: { name, evaluations } }: Scene): Child {
  if (evaluations.length === 0) return null;
  const names = [...new Set(evaluations.flatMap(({ benchmarks }) => benchmarks.map((score) => score.name)))];
  const rows = evaluations.map(({ iterations, benchmarks, mean }) => [
    String(iterations),
    element("b", {}, percent(mean?.score ?? null, 1)),
    ...names.map((wanted) => scoreCell(benchmarks.find((score) => score.name === wanted))),
  ]);
  return card(
    `Benchmark scores of ${name}`,
    table("numbers", ["Iterations", "Mean", ...names], rows),
    note(
      "By the rules, with a judge's score in brackets. A star marks a subset. Hover for the 95% interval.",
    ),
  );
}

function scoreCell(found: BenchmarkScore | undefined): Child {
  if (!found) return "-";
  const { score, interval, judged, subset, answered } = found;
  const title = `${interval.map((end) => percent(end, 1)).join(" to ")}, on ${answered} questions`;
  return element(
    "span",
    { title },
    percent(score, 1),
    subset && "*",
    judged && ` (${percent(judged.score, 1)})`,
  );
}
