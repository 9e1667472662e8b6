/** From replies to tasks and verdicts. Play and replay both come through here, so they cannot disagree. */
import { inspect } from "node:util";
import type { Attempt, Episode, GradedReply, Reply } from "../../runlog/records.ts";
import type { Verdict } from "../../verifier/types.ts";
import type { EarlyReply, EpisodePlace } from "../method.ts";
import { invalid, isValid, newRollout, type Reading, type ValidAttempt, valid } from "../shared/attempts.ts";
import type { Marks, NewTask, ReadingFacts } from "./definition.ts";
import { type Custom, callHook, callMaybeAsync, mistake, taskFrom } from "./hooks.ts";

/** A promise only if the definition's `read` gives one. */
export function readReply(
  custom: Custom,
  reply: EarlyReply,
  place: EpisodePlace,
  { draft = null, loggedTask = null }: Partial<Pick<ReadingFacts, "draft" | "loggedTask">>,
): Reading | Promise<Reading> {
  const { definition, options } = custom;
  if (definition.read) {
    const facts = { ...place, options, draft, loggedTask };
    const read = callMaybeAsync(custom, "read", () => definition.read?.(reply, facts));
    return read instanceof Promise
      ? read.then((done) => checkReading(custom, done))
      : checkReading(custom, read);
  }
  if (!definition.readTask) throw mistake(custom, "episode.challenge needs a readTask.");
  if (reply.truncated) return invalid("truncated");
  const read = callHook(custom, "readTask", () => definition.readTask?.(reply.text, { ...place, options }));
  if (typeof read === "object" && read && "invalid" in read) return invalid(String(read.invalid));
  const task = taskFrom(custom, "what readTask gives, if not { invalid: REASON },", read as NewTask);
  if (task.question.trim() === "") return invalid("no-question");
  return task.answer.trim() === "" ? invalid("no-answer") : valid(task);
}

/** The attempt's rollouts, with its task as their marks leave it. */
export async function markRollouts(
  custom: Custom,
  attempt: ValidAttempt,
  replies: readonly Reply[],
  place: EpisodePlace,
): Promise<Reading & Pick<Attempt, "rollouts">> {
  const { task, invalidReason } = attempt;
  const marks = await marksOf(custom, attempt, replies, place);
  return {
    task: marks.answer === undefined ? task : { ...task, answer: marks.answer },
    invalidReason: marks.invalid ?? invalidReason,
    rollouts: withVerdicts(replies, marks).map(newRollout),
  };
}

/** For answers that are not trained on, and have no say in the task. */
export async function markAnswers(
  custom: Custom,
  attempt: ValidAttempt,
  replies: readonly Reply[],
  place: EpisodePlace,
): Promise<GradedReply[]> {
  if (replies.length === 0) return [];
  return withVerdicts(replies, await marksOf(custom, { ...attempt, trainsReasoner: false }, replies, place));
}

export async function regrade(custom: Custom, episode: Episode): Promise<Episode> {
  const { definition } = custom;
  const { iteration, slot, passage, format, answerType } = episode;
  const place = { iteration, slot, passage, format, answerType };
  const trained =
    definition.retrain && callHook(custom, "retrain", () => new Set(definition.retrain?.(episode)));
  const attempts = episode.attempts.map(async (logged): Promise<Attempt> => {
    const earlier = { draft: logged.draft, loggedTask: logged.task };
    const reading = logged.reply && (await readReply(custom, logged.reply, place, earlier));
    const attempt = { ...logged, ...reading, trainsReasoner: trained?.has(logged) ?? logged.trainsReasoner };
    const { task } = attempt;
    if (task === null || (definition.mark && !isValid(attempt))) return attempt;
    const [answers, openBook] = [repliesOf(logged.rollouts), repliesOf(logged.openBook)];
    const marked = answers.length > 0 && (await markRollouts(custom, { ...attempt, task }, answers, place));
    const rollouts = (marked ? marked.rollouts : []).map((rollout, index) => {
      const notes = logged.rollouts[index]?.notes;
      return notes ? { ...rollout, notes } : rollout;
    });
    return {
      ...attempt,
      ...marked,
      rollouts,
      openBook: await markAnswers(custom, { ...attempt, task }, openBook, place),
    };
  });
  return { ...episode, attempts: await Promise.all(attempts) };
}

async function marksOf(
  custom: Custom,
  attempt: ValidAttempt,
  replies: readonly Reply[],
  place: EpisodePlace,
): Promise<Marks> {
  const { definition, options, grade } = custom;
  const marks = await callMaybeAsync(custom, "mark", () =>
    definition.mark?.(attempt, replies, { ...place, options }),
  );
  if (marks === undefined) return { verdicts: replies.map((reply) => grade(attempt.task, reply).verdict) };
  const { verdicts, answer = "", invalid: reason } = marks ?? {};
  const isMarked =
    Array.isArray(verdicts) && verdicts.every((verdict) => typeof verdict?.correct === "boolean");
  if (
    isMarked &&
    verdicts.length === replies.length &&
    [answer, reason ?? ""].every((text) => typeof text === "string")
  )
    return marks;
  throw mistake(
    custom,
    `mark must give ${replies.length} verdicts, and strings for any answer or invalid, but gave ${inspect(marks)}.`,
  );
}

function checkReading(custom: Custom, reading: Reading | undefined): Reading {
  const { task = null, invalidReason = null } = reading ?? {};
  if (invalidReason === null ? task === null : typeof invalidReason !== "string")
    throw mistake(custom, `read must give a task, an invalidReason or both, but gave ${inspect(reading)}.`);
  return { task: task && taskFrom(custom, "the task that read gives", task), invalidReason };
}

function withVerdicts(replies: readonly Reply[], { verdicts }: Marks): GradedReply[] {
  return replies.map((reply, index) => ({ reply, verdict: verdicts[index] as Verdict }));
}

function repliesOf(answers: readonly GradedReply[]): Reply[] {
  return answers.map(({ reply }) => reply);
}
