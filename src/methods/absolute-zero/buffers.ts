/** The buffers are never stored: each is the newest of the tasks that the memos list. */
import { range } from "../../base/numbers.ts";
import { type Episode, isValid, type Random } from "../public.ts";
import { digestOf } from "./execute.ts";
import { partOf } from "./setup.ts";
import { detailsOf, type Puzzle, type TaskType } from "./tasks.ts";

/** Puzzles by task type, oldest first. A memo holds those that its iteration added. */
export type Buffers = Record<TaskType, Puzzle[]>;

export const FIRST_PUZZLE: Puzzle = {
  program: "def f(a):\n    return a",
  calls: [{ input: "'Hello world'", output: "'Hello world'", digest: digestOf("'Hello world'") }],
};

/** Every valid proposal counts, whatever its format or pass rate. A seed program goes into two buffers. */
export function newPuzzles(episodes: readonly Episode[]): Buffers {
  const added: Buffers = { abduction: [], deduction: [], induction: [] };
  for (const { format, attempts } of episodes) {
    const { role, type } = partOf(format);
    if (role === "solve") continue;
    const types: TaskType[] = role === "seed" && type !== "induction" ? ["abduction", "deduction"] : [type];
    for (const { task } of attempts.filter(isValid)) {
      for (const buffer of types) added[buffer].push(detailsOf(task).puzzle);
    }
  }
  return added;
}

export function buffersAfter(memories: readonly Buffers[], size: number): Buffers {
  const newest = (type: TaskType, first: Puzzle[]): Puzzle[] =>
    first.concat(...memories.map((added) => added[type])).slice(-size);
  return {
    abduction: newest("abduction", [FIRST_PUZZLE]),
    deduction: newest("deduction", [FIRST_PUZZLE]),
    induction: newest("induction", []),
  };
}

/** The last iteration's new tasks first, then uniform draws from the whole buffer. */
export function solverBatch(fresh: Puzzle[], buffer: Puzzle[], size: number, random: Random): Puzzle[] {
  if (buffer.length === 0) return [];
  const taken = random.take(fresh, size);
  return [...taken, ...range(size - taken.length).map(() => random.pick(buffer))];
}
