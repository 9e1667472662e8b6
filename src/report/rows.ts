/** The episode list. The server and the page both run this, so a search finds the same in either. */
import { type Filter, selectsAttempt, selectsEpisode } from "../analysis/filter.ts";
import { type Place, placeOf } from "../analysis/place.ts";
import { excerpt } from "../analysis/printable.ts";
import { isValid } from "../methods/shared/attempts.ts";
import type { Episode } from "../runlog/records.ts";

export interface EpisodeRow extends Place {
  format: string;
  valid: number;
  attempts: number;
  /** The start of one valid question, the first that the filter selects. */
  question: string | null;
  passRate: number | null;
}

const QUESTION_CHARACTERS = 160;

export async function selectRows(episodes: AsyncIterable<Episode>, filter: Filter): Promise<EpisodeRow[]> {
  const rows: EpisodeRow[] = [];
  for await (const episode of episodes) {
    if (!selectsEpisode(filter, episode)) continue;
    const tasks = episode.attempts.filter(isValid);
    const shown = tasks.find((attempt) => selectsAttempt(filter, episode, attempt)) ?? tasks[0];
    rows.push({
      ...placeOf(episode),
      format: episode.format,
      valid: tasks.length,
      attempts: episode.attempts.length,
      question: shown ? excerpt(shown.task.question, QUESTION_CHARACTERS) : null,
      passRate: shown?.passRate ?? null,
    });
  }
  return rows.sort((a, b) => a.slot - b.slot);
}
