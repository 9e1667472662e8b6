/** The rounds after the questions are written. */
import { range } from "../../base/numbers.ts";
import type { Attempt, NewTask } from "../public.ts";
import type { Assignment } from "./course.ts";
import { cuesIn, excerptsOf, withoutStruck } from "./excerpts.ts";
import { askFor, gapsIn } from "./gaps.ts";
import { notesAt } from "./memory.ts";
import { GREEDY, type Notes, type StudyEpisode } from "./options.ts";
import { drawWordings, shuffledStatements } from "./rewrites.ts";

export function teachAll(episode: StudyEpisode, lessons: readonly NewTask[]): Promise<Attempt[]> {
  return Promise.all(
    lessons.map(async (lesson) => {
      const attempt = episode.pose(lesson);
      await episode.teach(attempt);
      return attempt;
    }),
  );
}

/** The lessons that every round draws afresh, and that need no sampling. */
export function freshLessons(episode: StudyEpisode, text: string, notes: Notes): NewTask[] {
  const { statements, gapQuestions, chatShare } = episode.options;
  const random = episode.draws("lessons");
  const sentences = drawWordings(excerptsOf(text), notes, random);
  const names = cuesIn(withoutStruck(text)).filter((cue) => /^\p{Lu}/u.test(cue));
  const gaps = sentences.flatMap((sentence) =>
    gapsIn(sentence).flatMap((gap) =>
      range(gapQuestions).flatMap(
        () => askFor(sentence, gap, names.length > 0 ? random.pick(names) : "", random) ?? [],
      ),
    ),
  );
  const { chats = [] } = notesAt(episode.memories, 0, 0);
  const chat = random.take(chats, chats.length > 0 && random.next() < chatShare ? 1 : 0);
  return [
    ...gaps,
    ...range(statements).flatMap(() => shuffledStatements(sentences, random)),
    ...chat.map(([question, answer]) => ({ question, answer })),
  ];
}

/**
 * Trains on the questions that were last answered wrongly, or never asked, and on a share of the rest.
 * `lastMarks` are those of the round before. Without them, each question is asked first.
 */
export async function review(
  episode: StudyEpisode,
  { part, written }: Assignment,
  lastMarks?: string,
): Promise<Attempt[]> {
  const notes = notesAt(episode.memories, ...written);
  const { taught = [] } = notes;
  const questions = taught.map(async ([question, answer], at) => {
    const attempt = episode.pose({ question, answer });
    const known =
      lastMarks === undefined ? (await episode.solve(attempt, GREEDY)) === 1 : lastMarks[at] === "1";
    if (!known || episode.random(`refresh ${question}`) < episode.options.refreshShare)
      await episode.teach(attempt);
    return attempt;
  });
  const fresh = episode
    .document(part)
    .then(({ text }) => teachAll(episode, freshLessons(episode, text, notes)));
  const attempts = (await Promise.all([Promise.all(questions), fresh])).flat();
  return attempts.filter(({ target, rollouts }) => target || rollouts.length > 0);
}

/** Asks the held-out questions again, and trains on nothing. */
export function examine(episode: StudyEpisode, { written }: Assignment): Promise<Attempt[]> {
  const { heldOut = [] } = notesAt(episode.memories, ...written);
  return Promise.all(
    heldOut.map(async ([question, answer]) => {
      const attempt = episode.pose({ question, answer });
      await episode.solve(attempt, GREEDY);
      return attempt;
    }),
  );
}
