/**
 * A short-lived bank of solved tasks, whose right replies the Reasoner is taught again. Sampling a task costs far more
 * than training on it, and one gradient step takes little of what it can teach.
 */
import {
  type Attempt,
  type Config,
  type Episode,
  isValid,
  type PlayedEpisode,
  type Task,
} from "../public.ts";

export const REVIEW = "reviewed-tasks";

export interface SolvedTask {
  task: Task;
  reply: string;
}

/** One for each episode, so that a passage counts once however many of its tasks were solved. */
export function solvedTasks(episodes: readonly Episode[]): SolvedTask[] {
  return episodes.flatMap(({ attempts }) =>
    attempts
      .filter(isValid)
      .filter(({ trainsReasoner }) => trainsReasoner)
      .flatMap(({ task, rollouts, target }) => {
        // A task has a lesson because it was seldom solved, so a right rollout may be luck.
        const reply = target?.text ?? rollouts.find(({ verdict }) => verdict.correct)?.reply.text;
        return reply === undefined ? [] : [{ task, reply }];
      })
      .slice(0, 1),
  );
}

export function playReview(
  episode: PlayedEpisode<object, { solved?: SolvedTask[] }>,
  { reasoner }: Config,
): Promise<Attempt[]> {
  episode.label({ format: REVIEW });
  const bank = episode.memories.slice(-reasoner.review.iterations).flatMap(({ solved = [] }) => solved);
  const drawn = episode.draws("review").take(bank, reasoner.review.tasks);
  return Promise.all(
    drawn.map(async ({ task, reply }) => {
      const attempt = episode.pose(task);
      await episode.teach(attempt, { text: reply });
      return attempt;
    }),
  );
}
