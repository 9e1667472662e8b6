import { describePlace, type Place, placeOf } from "../../../analysis/place.ts";
import { grouped } from "../../../base/text.ts";
import { type Child, element, fill, note, pane } from "../dom.ts";
import { placeIn } from "../route.ts";
import type { Run } from "../source.ts";
import type { Scene, View } from "../view.ts";
import { episodeParts } from "./episode.ts";
import { filterForm, filterParameters } from "./filters.ts";
import { EpisodeList } from "./list.ts";

export function episodesView(first: Scene): View {
  const form = filterForm(first.run);
  const holder = element("div", "list");
  const detail = pane("detail stack");
  const newer = element("button", { hidden: true, onclick: () => search() }, "Show newer episodes");
  let scene = first;
  let list: EpisodeList | undefined;
  let listed = { filter: "", iterations: 0 };
  let opened = "";

  const filterKey = (): string => JSON.stringify(filterParameters(scene.parameters));

  async function open(place: Place): Promise<void> {
    list?.choose(describePlace(placeOf(place)));
    const sought = scene.parameters.text ?? "";
    const key = JSON.stringify([describePlace(place), sought, place.iteration < scene.run.iterations.length]);
    if (key === opened) return;
    opened = key;
    await detail.show(read(scene.run, place, sought));
    if (!scene.parameters.episode) return;
    const target =
      place.attempt === undefined ? detail.node : document.getElementById(`attempt-${place.attempt}`);
    target?.scrollIntoView({ block: "start" });
  }

  function search(): void {
    const { run, parameters } = scene;
    list?.close();
    list = new EpisodeList(
      run.log,
      filterParameters(parameters),
      (row) => void open(placeIn(scene.parameters) ?? row),
    );
    listed = { filter: filterKey(), iterations: run.iterations.length };
    newer.hidden = true;
    fill(holder, list.node);
    if (placeIn(parameters)) return;
    opened = "";
    void detail.show(Promise.resolve([]));
  }

  function update(next: Scene): void {
    scene = next;
    form.show(scene.parameters);
    if (filterKey() !== listed.filter) search();
    newer.hidden = scene.run.iterations.length === listed.iterations;
    const place = placeIn(scene.parameters);
    if (place) void open(place);
  }

  update(first);
  const side = element("aside", "card", form.node, sampleNote(first.run), newer, holder);
  return { node: element("div", "browser", side, detail.node), update };
}

export function sampleNote({ log: { sample } }: Run): Child {
  return (
    sample &&
    note(
      `This file holds a sample: ${grouped(sample.size)} of ${grouped(sample.total)} episodes. ` +
        "Curves and warnings come from all of them, and report --serve reaches each one.",
    )
  );
}

async function read(run: Run, place: Place, sought: string): Promise<Child[]> {
  const episode = await run.log.episode(place);
  if (episode)
    return episodeParts(episode, {
      attempt: place.attempt,
      sought,
      scored: place.iteration < run.iterations.length,
    });
  const name = describePlace(placeOf(place));
  const absence = run.log.sample
    ? `Episode ${name} is not in this file's sample. Read it with report --serve, or replay --episode ${name}.`
    : `The run has no episode ${name}.`;
  return [element("p", "card", absence)];
}
