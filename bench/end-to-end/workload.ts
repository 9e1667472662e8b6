/** What both sides train on: generated lists of facts, each with a question on one of them. */
import { range } from "../../src/base/numbers.ts";
import { Random } from "../../src/base/random.ts";

export interface Workload {
  model: string;
  taskFile: string;
  seed: number;
  iterations: number;
  tasksPerIteration: number;
  rollouts: number;
  maxReplyTokens: number;
  loraRank: number;
  loraAlpha: number;
  learningRate: number;
}

export interface FactTask {
  question: string;
  answer: string;
}

/** What a side reports of its run. Times are in milliseconds since 1970. */
export interface Course {
  firstIterationBegan: number;
  iterations: { ended: number; reward: number }[];
  meanPromptTokens: number;
  /** We leave out a group whose rewards are all equal, since it has no gradient. */
  groupsTrained: number;
}

const NAMES = ["Elena", "Hugo", "Mara", "Tom", "Ines", "Raj", "Nora", "Paul"];
const THINGS = ["apples", "books", "coins", "pens", "shells", "stamps"];

/** No two tasks begin alike, so only a task's own rollouts share more than the chat frame. */
export function factTasks(count: number, facts: number): FactTask[] {
  const pairs = NAMES.flatMap((name) => THINGS.map((thing) => ({ name, thing })));
  return range(count).map((index) => {
    const random = new Random("facts", facts, index);
    const stated = random
      .shuffle(pairs)
      .slice(0, facts)
      .map((pair) => ({ ...pair, number: 10 + random.below(90) }));
    const { name, thing, number } = random.pick(stated);
    const text = stated.map((fact) => `${fact.name} has ${fact.number} ${fact.thing}.`).join(" ");
    return { question: `${text}\nHow many ${thing} does ${name} have?`, answer: String(number) };
  });
}
