/** A round trains the Questioner, labels its questions, then trains the Solver on them. */
import type { Config } from "../../config/schema.ts";
import type { Finished, IterationPlan } from "../method.ts";

export type Phase = "questioner" | "labelling" | "solver";

/** Where an iteration falls: its phase, and that phase's first and last iteration. */
export interface Stretch {
  phase: Phase;
  first: number;
  last: number;
}

export function stretchOf(iteration: number, { rZero }: Config): Stretch {
  const { questionerIterations, solverIterations } = rZero;
  const start = iteration - (iteration % (questionerIterations + 1 + solverIterations));
  const labelling = start + questionerIterations;
  if (iteration < labelling) return { phase: "questioner", first: start, last: labelling - 1 };
  if (iteration === labelling) return { phase: "labelling", first: labelling, last: labelling };
  return { phase: "solver", first: labelling + 1, last: labelling + solverIterations };
}

/** A phase has a fresh optimiser, and its KL term looks back to the weights that it began with. */
export function phaseUpdate(
  policy: string,
  iteration: number,
  { first, last }: Stretch,
  history: readonly Finished<unknown>[],
): Pick<IterationPlan, "policy" | "update" | "blocksNext"> {
  const records = history.map(({ record }) => record).filter((record) => record.policy === policy);
  const resetOptimizer = !records.some((record) => record.iteration >= first && record.update !== null);
  const klReferenceVersion = records.findLast((record) => record.iteration < first)?.policyVersion ?? 0;
  // Until a job has carried the reset, the next iteration has to see whether this one sent any.
  return {
    policy,
    update: { resetOptimizer, klReferenceVersion },
    blocksNext: resetOptimizer || iteration === last,
  };
}
