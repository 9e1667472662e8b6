/** One document's questions early and late in training, side by side. */
import { describePlace, type Place } from "../../analysis/place.ts";
import { percent } from "../../base/text.ts";
import { isValid } from "../../methods/shared/attempts.ts";
import type { Episode } from "../../runlog/records.ts";
import type { Revisit } from "../data.ts";
import { type Child, card, element, note, pane, shortPath } from "./dom.ts";
import { taskParts, verdictMarks } from "./episodes/attempt.ts";
import { passageOf } from "./episodes/episode.ts";
import { linkTo, placeParameters } from "./route.ts";
import type { Run } from "./source.ts";
import type { Scene, View } from "./view.ts";

const NO_REVISITS =
  "There is no document to compare. It takes one that gave valid questions in two different iterations.";

export function documentsView({ run, parameters }: Scene): View {
  const revisits = run.revisits.filter(({ early, late }) => run.log.holds(early) && run.log.holds(late));
  const chosen = revisits.find(({ early }) => describePlace(early) === parameters.episode) ?? revisits[0];
  if (!chosen) return { node: card("Early and late", note(NO_REVISITS)) };
  const rows = revisits.map((revisit, index) =>
    element(
      "a",
      {
        id: `document-${index}`,
        className: "row",
        href: linkTo("documents", placeParameters(revisit.early)),
        ariaCurrent: String(revisit === chosen),
      },
      element(
        "span",
        "facts",
        element("b", {}, `Iterations ${revisit.early.iteration} and ${revisit.late.iteration}`),
      ),
      element("span", "excerpt", `${revisit.id} · `, shortPath(revisit.source)),
    ),
  );
  const detail = pane("detail stack");
  void detail
    .show(comparison(run, chosen))
    .then(() => rows[revisits.indexOf(chosen)]?.scrollIntoView({ block: "nearest" }));
  const list = element("div", "rows", ...rows);
  const side = element("aside", "card", note("The documents that were drawn furthest apart."), list);
  return { node: element("div", "browser", side, detail.node) };
}

async function comparison({ log }: Run, revisit: Revisit): Promise<Child[]> {
  const [early, late] = await Promise.all([log.episode(revisit.early), log.episode(revisit.late)]);
  if (!early || !late) return [note("These episodes are no longer in the run folder.")];
  const samePassage = early.passage?.text === late.passage?.text;
  const column = (label: string, episode: Episode): HTMLElement =>
    element(
      "div",
      "stack",
      element("h2", {}, `${label}: `, episodeLink(episode, `iteration ${episode.iteration}`)),
      !samePassage && passageOf(episode),
      ...questionsOf(episode),
    );
  return [
    samePassage && passageOf(early),
    element("div", "pair", column("Early", early), column("Late", late)),
  ];
}

function questionsOf(episode: Episode): Child[] {
  return episode.attempts.map(
    (attempt, index) =>
      isValid(attempt) &&
      element(
        "section",
        "card question",
        ...taskParts(attempt.task),
        element(
          "p",
          "facts",
          verdictMarks(attempt.rollouts),
          element("span", {}, `pass rate ${percent(attempt.passRate)}`),
          episodeLink({ ...episode, attempt: index }, `attempt ${index}`),
        ),
      ),
  );
}

function episodeLink(place: Place, label: string): HTMLElement {
  return element("a", { href: linkTo("episodes", placeParameters(place)) }, label);
}
