import { card, element } from "../dom.ts";
import { sampleNote } from "../episodes/index.ts";
import type { Scene, View } from "../view.ts";
import { benchmarkCard, benchmarkTable } from "./benchmarks.ts";
import { HEALTH_CURVES, MAIN_CURVES, stacksOf } from "./charts.ts";
import { curveCard } from "./curves.ts";
import { stackCard } from "./stacks.ts";
import { learningCard, runsCard, troubleCard } from "./verdict.ts";

export function overviewView(scene: Scene): View {
  const { runs, run } = scene;
  const evaluated = runs.some(({ evaluations }) => evaluations.length > 0);
  const charts = element(
    "div",
    "charts",
    evaluated && benchmarkCard(scene),
    ...MAIN_CURVES.map((curve) => curveCard(curve, scene)),
    ...stacksOf(run.iterations).map((stack) => stackCard(stack, scene)),
    ...HEALTH_CURVES.map((curve) => curveCard(curve, scene)),
    !evaluated && benchmarkCard(scene),
  );
  const verdicts = element("div", "pair", learningCard(run), troubleCard(run));
  const balance = run.balance !== null && card("Which side waits?", element("p", {}, run.balance));
  return {
    node: element(
      "div",
      "stack",
      runsCard(scene),
      verdicts,
      charts,
      balance,
      benchmarkTable(scene),
      sampleNote(run),
    ),
  };
}
