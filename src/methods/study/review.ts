/** The rounds after the questions are written. */
import type { Attempt } from "../../runlog/records.ts";
import { GREEDY, type StudyEpisode, WRITING } from "./options.ts";

/** Trains on what was last answered wrongly, or never asked, and on a share of the rest. */
export async function review(
  episode: StudyEpisode,
  { asksFirst }: { asksFirst: boolean },
): Promise<Attempt[]> {
  const { memories, slot, options } = episode;
  const asked = memories
    .slice(WRITING)
    .flatMap((memory) => memory[slot] ?? [])
    .filter(({ right }) => right !== null);
  const wasRight = new Map(asked.map(({ question, right }) => [question, right]));
  const questions = memories[WRITING]?.[slot]?.filter(({ taught }) => taught) ?? [];
  const attempts = await Promise.all(
    questions.map(async ({ question, answer }) => {
      const attempt = episode.pose({ question, answer });
      const known = asksFirst ? (await episode.solve(attempt, GREEDY)) === 1 : wasRight.get(question);
      if (!known || episode.random(`refresh ${question}`) < options.refreshShare)
        await episode.teach(attempt);
      return attempt;
    }),
  );
  return attempts.filter(({ target, rollouts }) => target || rollouts.length > 0);
}

/** Asks the held-out questions again, and trains on nothing. */
export function examine(episode: StudyEpisode): Promise<Attempt[]> {
  const heldOut = episode.memories[WRITING]?.[episode.slot]?.filter(({ taught }) => !taught) ?? [];
  return Promise.all(
    heldOut.map(async ({ question, answer }) => {
      const attempt = episode.pose({ question, answer });
      await episode.solve(attempt, GREEDY);
      return attempt;
    }),
  );
}
