/** Teaches the Reasoner a task that it cannot yet solve, with an answer that it wrote with the passage in sight. */
import { parseTemplate } from "../../prompts/template.ts";
import { type Attempt, type Config, InputError, isValid } from "../public.ts";
import { refersToDocument } from "../shared/question-checks.ts";
import { followsSteps } from "./last-step.ts";
import type { SpiceEpisode } from "./memory.ts";

/** The prompt that lessons are written in, or null if there are none. The open-book guard's answers serve as lessons too. */
export function lessonPrompt({ challenger, reasoner, guards }: Config): string | null {
  if (reasoner.teachUpToPassRate === null) return null;
  return challenger.asksLastStep && !guards.openBook ? "worked-steps" : "open-book";
}

export function needsLesson({ trainsReasoner, passRate }: Attempt, { reasoner }: Config): boolean {
  return (
    trainsReasoner && reasoner.teachUpToPassRate !== null && Number(passRate) <= reasoner.teachUpToPassRate
  );
}

/** A reply that cites the passage is passed over, since it would teach the Reasoner to cite what it cannot see. */
export async function teachFromOpenBook(
  episode: SpiceEpisode,
  attempt: Attempt,
  config: Config,
): Promise<void> {
  if (!isValid(attempt)) return;
  const passage = await episode.passage();
  const lesson = attempt.openBook.find(
    ({ reply: { text }, verdict }) =>
      verdict.correct &&
      !refersToDocument({ ...attempt.task, question: text }) &&
      followsSteps(text, passage.text, config),
  );
  if (lesson) await episode.teach(attempt, { text: lesson.reply.text });
}

/** A lesson is a whole open-book reply, so the Reasoner's prompt must be able to begin it. */
export function requireSameReplyStart(prompts: Readonly<Record<string, string>>, config: Config): void {
  const lesson = lessonPrompt(config);
  if (lesson === null) return;
  const [closed = "", open = ""] = ["reasoner", lesson].map(
    (name) => prompts[name] && parseTemplate(prompts[name], name).replyStart,
  );
  if (open.startsWith(closed)) return;
  throw new InputError(
    `"reasoner.teachUpToPassRate" teaches open-book replies to the Reasoner, but the prompt ${lesson} begins them with ` +
      `"${open}", and the prompt reasoner with "${closed}". Give both the same [[reply starts]].`,
  );
}
