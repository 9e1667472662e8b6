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

/** As they are spelt. Nothing is computed. */
function numbersIn(text: string): string[] {
  return text.match(/\d+(?:\.\d+)?/g) ?? [];
}

/**
 * The whole text, or a drawn shorter solution within it: its first steps, after just the facts that they use. With the
 * later facts left in, an early step looks like the whole problem, and a model learns to stop short on both.
 */
export function endAfterMark(text: string, mark: string, random: Random): string {
  const steps = stepsOf(text, mark);
  const start = steps[0]?.start ?? 0;
  const openings = sentencesOf(text).flatMap(({ end }) => (end <= start ? [text.slice(0, end)] : []));
  const shorter = steps.slice(0, -1).flatMap(({ end }) => {
    const working = text.slice(start, end);
    const facts = openings.find((opening) => givesJustWhatIsUsed(opening, working, mark));
    return facts === undefined ? [] : [`${facts} ${working}`];
  });
  return random.pick([text, ...shorter]);
}

function givesJustWhatIsUsed(facts: string, working: string, mark: string): boolean {
  const [given, used] = [numbersIn(facts), numbersIn(working)];
  const results = working
    .split(mark)
    .slice(1)
    .map((rest) => numbersIn(rest)[0]);
  return (
    given.length > 0 &&
    given.every((number) => used.includes(number)) &&
    used.every((number) => given.includes(number) || results.includes(number))
  );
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
