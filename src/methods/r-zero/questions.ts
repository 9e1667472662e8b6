/** From a Questioner's reply and the Solver's votes to a labelled task. */
import type { Config } from "../../config/schema.ts";
import type { Attempt, Reply, Rollout, Task } from "../../runlog/records.ts";
import { extractAnswer } from "../../verifier/index.ts";
import { invalid, isValid, newAttempt, valid } from "../attempts.ts";
import { vote } from "./vote.ts";

const [OPENING, CLOSING] = ["<question>", "</question>"];

/** The task holds the Questioner's own answer only until a vote replaces it. */
export function readQuestion(reply: Reply): Attempt {
  const { text } = reply;
  if (reply.truncated) return newAttempt(reply, invalid("truncated"));
  const end = text.lastIndexOf(CLOSING);
  const start = end < 0 ? -1 : text.lastIndexOf(OPENING, end);
  const question = start < 0 ? "" : text.slice(start + OPENING.length, end).trim();
  if (question === "") return newAttempt(reply, invalid("no-question"));
  const answer = extractAnswer(text, "strict");
  return newAttempt(
    reply,
    answer === null ? invalid("no-answer") : valid({ question, answer, type: "Expression" }),
  );
}

export function withVotes(attempt: Attempt, votes: readonly Reply[], config: Config): Attempt {
  if (!isValid(attempt)) return attempt;
  const { label, rollouts } = vote(votes, config.verifier);
  return { ...attempt, task: { ...attempt.task, answer: label ?? attempt.task.answer }, rollouts };
}

/** Leaves a voted candidate valid only if the Solver should train on it. */
export function filterCandidate(attempt: Attempt, config: Config): Attempt {
  if (!isValid(attempt)) return attempt;
  return { ...attempt, invalidReason: reasonToDrop(attempt.task, attempt.rollouts, config) };
}

function reasonToDrop(
  { question, answer }: Task,
  votes: readonly Rollout[],
  { rZero }: Config,
): string | null {
  const answered = votes.filter(({ verdict }) => verdict.extracted !== null);
  if (answered.length === 0) return "no-label";
  if (question.includes("\\boxed")) return "box-in-question";
  if (/\bprove\b|证明/i.test(question)) return "asks-for-proof";
  if (answer.includes("\\text")) return "prose-label";
  const agreement = answered.filter(({ verdict }) => verdict.correct).length / answered.length;
  if (agreement < rZero.minAgreement) return "too-hard";
  return agreement > rZero.maxAgreement ? "too-easy" : null;
}
