import { SpiceError } from "../../base/errors.ts";
import { range } from "../../base/numbers.ts";
import { Random } from "../../base/random.ts";
import type { Config } from "../../config/schema.ts";
import type { Finished, IterationPlan } from "../method.ts";
import { type Buffers, buffersAfter, solverBatch } from "./buffers.ts";
import { propose, solve } from "./episodes.ts";
import { type AbsoluteZero, type Part, POLICY } from "./setup.ts";
import { TASK_TYPES, type TaskType } from "./tasks.ts";

type Turn = IterationPlan["play"];
type History = readonly Finished<Buffers>[];

/** Each goes on until `buffer` is seeded, with a batch of proposals for each of `types`. */
export const SEEDING: readonly { phase: string; buffer: TaskType; types: TaskType[] }[] = [
  { phase: "seed-programs", buffer: "deduction", types: ["abduction", "deduction"] },
  { phase: "seed-induction", buffer: "induction", types: ["induction", "induction"] },
];

export function planIteration(iteration: number, history: History, setup: AbsoluteZero): IterationPlan {
  const { config } = setup;
  const { seedTasks, bufferTasks, maxSeedingIterations } = config.absoluteZero;
  const size = config.documentsPerIteration;
  const buffers = buffersAfter(history, bufferTasks);
  const proposals = (role: Part["role"], type: TaskType): Turn[] =>
    range(size).map(() => (context) => propose(context, setup, { role, type }, buffers));
  const isShort = (type: TaskType): boolean => buffers[type].length < Math.min(seedTasks, bufferTasks);

  for (const { phase, buffer, types } of SEEDING) {
    const spent = history.filter(({ record }) => record.phase === phase);
    if (!isShort(buffer)) continue;
    if (spent.length < maxSeedingIterations) {
      const turns = types.flatMap((type) => proposals("seed", type));
      return { ...planOf(phase, turns), blocksNext: true };
    }
    if (buffer !== "induction" && spent.every(({ memo }) => memo[buffer].length === 0)) throw noSeeds(config);
  }

  const solutions = (type: TaskType): Turn[] => {
    const random = new Random(config.seed, iteration, type, "solver-batch");
    const batch = solverBatch(history.at(-1)?.memo[type] ?? [], buffers[type], size, random);
    return batch.map((puzzle) => (context) => solve(context, setup, type, puzzle));
  };
  return planOf(
    TASK_TYPES.some(isShort) ? "self-play-short-of-seeds" : "self-play",
    TASK_TYPES.flatMap((type) => [...proposals("propose", type), ...solutions(type)]),
  );
}

function planOf(phase: string, turns: readonly Turn[]): IterationPlan {
  return {
    phase,
    episodeCount: turns.length,
    policy: POLICY,
    play: (context) => (turns[context.slot] as Turn)(context),
  };
}

function noSeeds({ absoluteZero }: Config): SpiceError {
  return new SpiceError(
    `The model wrote no valid program in ${absoluteZero.maxSeedingIterations} iterations of seeding, so it would ` +
      'have nothing to learn from. "invalidReasons" in metrics.jsonl says why. Start a new run with a stronger ' +
      'model, other prompts or a larger "challenger.maxTokens", or with "absoluteZero.seedTasks" at 0 to train anyway.',
  );
}
