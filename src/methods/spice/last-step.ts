/**
 * `challenger.stepMark`: the Challenger turns the last step of a worked solution into a question, and the passage's own
 * facts complete the task. A small model that rewrites the facts drops some.
 */
import { sentencesOf, splitSolution, type WorkedSolution } from "../../corpus/passages/steps.ts";
import type { Config, Reading } from "../public.ts";
import { invalid, valid } from "../shared/attempts.ts";

export const NO_WORKED_SOLUTION = "no-worked-solution";

/** Null if the option is off, or if the passage is no worked solution. */
export function solutionIn(passage: string, { challenger: { stepMark } }: Config): WorkedSolution | null {
  return stepMark === null ? null : splitSolution(passage, stepMark);
}

export function shownToChallenger(passage: string, config: Config): string {
  return solutionIn(passage, config)?.lastStep ?? passage;
}

export function withFacts(reading: Reading, passage: string, config: Config): Reading {
  if (config.challenger.stepMark === null || !reading.task) return reading;
  const solution = solutionIn(passage, config);
  if (!solution) return invalid(NO_WORKED_SOLUTION);
  return valid({ ...reading.task, question: `${solution.facts} ${reading.task.question}` });
}

/** The part of a person's whole problem that the Challenger would have to write. */
export function withoutFacts(question: string, { facts }: WorkedSolution): string {
  return sentencesOf(question)
    .map(({ start, end }) => question.slice(start, end))
    .filter((sentence) => !facts.includes(sentence))
    .join(" ");
}
