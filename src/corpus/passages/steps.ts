/** The steps of a worked solution, which are its sentences that hold a mark such as "=". */
import type { Random } from "../../base/random.ts";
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
}

export function sentencesOf(text: string): Sentence[] {
  const breaks = findBoundaries(text, 0, text.length).filter(({ kind }) => kind !== "word");
  return breaks.slice(1).map(({ end }, index) => ({ start: Number(breaks[index]?.start), end }));
}

function stepsOf(text: string, mark: string): Sentence[] {
  return sentencesOf(text).filter(({ start, end }) => text.slice(start, end).includes(mark));
}

/** The text up to a drawn one of its steps, or all of it if it has none. */
export function endAfterMark(text: string, mark: string, random: Random): string {
  const steps = stepsOf(text, mark);
  return steps.length === 0 ? text : text.slice(0, random.pick(steps).end);
}

/** Null unless the text has a step, and something before it. */
export function splitSolution(text: string, mark: string): WorkedSolution | null {
  const steps = stepsOf(text, mark);
  const [first, last] = [steps[0], steps.at(-1)];
  const facts = text.slice(0, first?.start).trim();
  if (!first || !last || facts === "") return null;
  return { facts, steps: text.slice(first.start, last.end), lastStep: text.slice(last.start, last.end) };
}
