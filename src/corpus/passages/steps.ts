/** The steps of a worked solution, which are its sentences that hold a mark such as "=". */
import { findBoundaries } from "./boundaries.ts";

export interface Sentence {
  start: number;
  end: number;
}

export interface WorkedSolution {
  /** All that stands before the first step. */
  facts: string;
  /** From the first step to the end of the last. */
  steps: string;
  lastStep: string;
  /** What follows the last mark in the last step. */
  result: string;
}

export function sentencesOf(text: string): Sentence[] {
  const breaks = findBoundaries(text, 0, text.length).filter(({ kind }) => kind !== "word");
  return breaks.slice(1).map(({ end }, index) => ({ start: Number(breaks[index]?.start), end }));
}

function stepsOf(text: string, mark: string): Sentence[] {
  return sentencesOf(text).filter(({ start, end }) => text.slice(start, end).includes(mark));
}

/** Null unless the text has a step, and something before it. */
export function splitSolution(text: string, mark: string): WorkedSolution | null {
  const steps = stepsOf(text, mark);
  const [first, last] = [steps[0], steps.at(-1)];
  const facts = text.slice(0, first?.start).trim();
  if (!first || !last || facts === "") return null;
  const lastStep = text.slice(last.start, last.end);
  return {
    facts,
    steps: text.slice(first.start, last.end),
    lastStep,
    result: String(lastStep.split(mark).at(-1)),
  };
}
