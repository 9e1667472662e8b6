import { withCleanUp } from "../../base/cleanup.ts";
import { InputError } from "../../base/errors.ts";
import type { Difference as Change } from "../../config/experiment.ts";
import { loadMethod } from "../../methods/index.ts";
import type { RunReader } from "../../runlog/reader.ts";
import type { Episode } from "../../runlog/records.ts";
import { loggedEpisodes } from "../logged-episodes.ts";
import { describePlace, type Place } from "../place.ts";
import { correctionNotes } from "./corrections.ts";
import type { Difference } from "./differences.ts";
import { Recomputer } from "./recompute.ts";
import { replaySettings, type WhatIf } from "./settings.ts";

export interface EpisodeReplay {
  whatIf: Change[];
  /** An episode of an unfinished iteration has no scores yet, and is not compared. */
  finished: boolean;
  /** As logged. */
  episode: Episode;
  differences: Difference[];
  notes: string[];
}

/** One episode with its text. Its whole iteration is replayed, since a score may depend on the other episodes. */
export function replayEpisode(reader: RunReader, place: Place, whatIf: WhatIf): Promise<EpisodeReplay> {
  return withCleanUp(async (defer) => {
    const settings = await replaySettings(reader, whatIf);
    const records = await reader.iterations();
    const record = records[place.iteration];
    const episode = await findEpisode(reader, place, records.length);
    if (!record) return { whatIf: settings.changes, finished: false, episode, differences: [], notes: [] };

    const method = await loadMethod(settings.config, settings.plugin);
    defer(() => method.close?.());
    const recomputer = new Recomputer(reader, method, settings);
    for (const earlier of records.slice(0, place.iteration)) await recomputer.skip(earlier);
    const differences = (await recomputer.replay(record)).differences.filter(
      ({ slot }) => slot === place.slot,
    );
    const notes = correctionNotes(
      reader.manifest,
      differences.map(({ field }) => field),
    );
    return { whatIf: settings.changes, finished: true, episode, differences, notes };
  });
}

async function findEpisode(reader: RunReader, place: Place, finished: number): Promise<Episode> {
  const { iteration, slot } = place;
  const missing = `The run has no episode ${describePlace(place)}`;
  if (iteration >= finished && !reader.unfinishedIterations(finished).includes(iteration)) {
    throw new InputError(`${missing}: it has finished ${finished} iterations, counted from 0.`);
  }
  let count = 0;
  for await (const episode of loggedEpisodes(reader, iteration)) {
    if (episode.slot === slot) return episode;
    count++;
  }
  throw new InputError(`${missing}: iteration ${iteration} holds ${count} episodes, counted from 0.`);
}
