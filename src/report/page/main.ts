import { EMBEDDED_ELEMENT_ID, type Embedded } from "../data.ts";
import { documentsView } from "./documents.ts";
import { element, failure, fill } from "./dom.ts";
import { episodesView } from "./episodes/index.ts";
import { headerParts } from "./header.ts";
import { listenForKeys } from "./keys.ts";
import { destroyDetachedCharts } from "./overview/chart.ts";
import { overviewView } from "./overview/index.ts";
import { currentRoute, type ViewName } from "./route.ts";
import { runView } from "./run.ts";
import { embeddedRuns, type Run, servedRuns } from "./source.ts";
import { followTheme } from "./theme.ts";
import type { Scene, View } from "./view.ts";

const POLL_MILLISECONDS = 3000;

const BUILDERS: Record<ViewName, (scene: Scene) => View> = {
  overview: overviewView,
  episodes: episodesView,
  documents: documentsView,
  run: runView,
};

const [header, trouble, main] = [element("header"), element("div"), element("main")];
let runs: readonly Run[] = [];
let shown: { name: ViewName; run: string; view: View } | undefined;

function render(): void {
  const { view: name, parameters } = currentRoute();
  const run = runs.find((candidate) => candidate.name === parameters.run) ?? runs[0];
  if (!run) return;
  const scene = { runs, run, parameters };
  const focused = document.activeElement?.id;
  document.title = `${run.name} · SPICE report`;
  fill(header, ...headerParts(scene, name));
  if (shown?.name === name && shown.run === run.name && shown.view.update) shown.view.update(scene);
  else {
    const top = shown?.name === name ? scrollY : 0;
    shown = { name, run: run.name, view: BUILDERS[name](scene) };
    fill(main, shown.view.node);
    destroyDetachedCharts();
    scrollTo({ top });
  }
  if (focused) document.getElementById(focused)?.focus({ preventScroll: true });
}

async function followServer(): Promise<never> {
  for (;;) {
    try {
      const latest = document.hidden && runs.length > 0 ? runs : await servedRuns();
      fill(trouble);
      if (JSON.stringify(latest) !== JSON.stringify(runs)) {
        runs = latest;
        render();
      }
    } catch (error) {
      fill(trouble, failure(error));
    }
    await new Promise((resolve) => setTimeout(resolve, POLL_MILLISECONDS));
  }
}

async function start(): Promise<void> {
  document.body.append(header, trouble, main);
  followTheme(render);
  listenForKeys();
  addEventListener("hashchange", render);
  const embedded: Embedded | null = JSON.parse(
    document.getElementById(EMBEDDED_ELEMENT_ID)?.textContent ?? "",
  );
  if (!embedded) return followServer();
  runs = await embeddedRuns(embedded);
  render();
}

start().catch((error) => fill(trouble, failure(error)));
