/** Teaches the Reasoner a task that it cannot yet solve, from the passage's own steps or its own open-book answer. */
import { parseTemplate } from "../../prompts/template.ts";
import { type Attempt, type Config, InputError, isValid } from "../public.ts";
import { goldStandsIn, refersToDocument } from "../shared/question-checks.ts";
import { solutionIn } from "./last-step.ts";
import type { SpiceEpisode } from "./memory.ts";

export function teachesFromOpenBook({ reasoner }: Config): boolean {
  return reasoner.teachUpToPassRate !== null && reasoner.workedLesson === null;
}

export function needsLesson({ trainsReasoner, passRate }: Attempt, { reasoner }: Config): boolean {
  return (
    trainsReasoner && reasoner.teachUpToPassRate !== null && Number(passRate) <= reasoner.teachUpToPassRate
  );
}

/** A reply that cites the passage is passed over, since it would teach the Reasoner to cite what it cannot see. */
export async function teachFromOpenBook(episode: SpiceEpisode, attempt: Attempt): Promise<void> {
  if (!isValid(attempt)) return;
  const lesson = attempt.openBook.find(
    ({ reply, verdict }) => verdict.correct && !refersToDocument({ ...attempt.task, question: reply.text }),
  );
  if (lesson) await episode.teach(attempt, { text: lesson.reply.text });
}

/** Only one task is taught, since all of a passage's tasks have the same steps. Its gold must be what they end in. */
export async function teachFromSteps(
  episode: SpiceEpisode,
  attempts: Attempt[],
  config: Config,
): Promise<void> {
  const { workedLesson } = config.reasoner;
  if (workedLesson === null) return;
  const solution = solutionIn((await episode.passage()).text, config);
  if (!solution) return;
  const attempt = attempts
    .filter(isValid)
    .find((each) => needsLesson(each, config) && goldStandsIn(solution.result, each.task));
  if (!attempt) return;
  // A line break may be what ends the Reasoner's reply.
  const steps = solution.steps.replace(/\s+/g, " ");
  const text = workedLesson.replace(/\{(steps|answer)\}/g, (_, name) =>
    name === "steps" ? steps : attempt.task.answer,
  );
  await episode.teach(attempt, { text });
}

/** A lesson is a whole reply, so the Reasoner's prompt must be able to begin it. */
export function requireSameReplyStart(prompts: Readonly<Record<string, string>>, { reasoner }: Config): void {
  if (reasoner.teachUpToPassRate === null) return;
  const [closed = "", open = ""] = ["reasoner", "open-book"].map(
    (name) => prompts[name] && parseTemplate(prompts[name], name).replyStart,
  );
  if ((reasoner.workedLesson ?? open).startsWith(closed)) return;
  throw new InputError(
    reasoner.workedLesson === null
      ? `"reasoner.teachUpToPassRate" teaches open-book replies to the Reasoner, but the prompt open-book begins them with ` +
          `"${open}", and the prompt reasoner with "${closed}". Give both the same [[reply starts]].`
      : `"reasoner.workedLesson" must begin with "${closed}", as the prompt reasoner begins the reply.`,
  );
}
