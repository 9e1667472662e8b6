import type { Episode, Reply } from "../runlog/records.ts";

/** The episode with its replies left blank, which is a small part of its size. Scores and warnings need no more. */
export function withoutReplyText(episode: Episode): Episode {
  const blank = <T extends { reply: Reply | null }>(holder: T): T =>
    holder.reply ? { ...holder, reply: { ...holder.reply, text: "" } } : holder;
  const attempts = episode.attempts.map((attempt) => ({
    ...blank(attempt),
    rollouts: attempt.rollouts.map(blank),
    openBook: attempt.openBook.map(blank),
  }));
  // Cloned, because V8 keeps a whole reply alive for the sake of an answer that was sliced from it.
  return { ...episode, attempts: structuredClone(attempts) };
}
