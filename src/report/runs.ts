import { sep } from "node:path";
import { loggedEpisodes } from "../analysis/logged-episodes.ts";
import type { Place } from "../analysis/place.ts";
import { RunReader } from "../runlog/reader.ts";
import type { Episode } from "../runlog/records.ts";

export interface NamedRun {
  name: string;
  reader: RunReader;
}

/** Opens each folder once, and names it by as much of its path's end as tells it from the others. */
export async function openRuns(folders: readonly string[]): Promise<NamedRun[]> {
  const readers = new Map<string, RunReader>();
  for (const folder of folders) {
    const reader = await RunReader.open(folder);
    readers.set(reader.layout.root, reader);
  }
  const roots = [...readers.keys()];
  return [...readers].map(([root, reader]) => ({ name: shortName(root, roots), reader }));
}

export async function findEpisode(reader: RunReader, { iteration, slot }: Place): Promise<Episode | null> {
  for await (const episode of loggedEpisodes(reader, iteration)) if (episode.slot === slot) return episode;
  return null;
}

function shortName(root: string, roots: readonly string[]): string {
  const parts = root.split(sep);
  const endings = parts.map((_, index) => parts.slice(-1 - index).join(sep));
  return (
    endings.find((ending) => !roots.some((other) => other !== root && other.endsWith(sep + ending))) ?? root
  );
}
