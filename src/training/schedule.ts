import type { TrainingConfig } from "../config/sections/training.ts";

/** The rate of an iteration's steps. The first is above 0, since an iteration costs too much to be spent on nothing. */
export function learningRateAt(iteration: number, { learningRate, schedule }: TrainingConfig): number {
  const { warmupIterations, decayIterations, decay, finalShare } = schedule;
  if (iteration < warmupIterations) return (learningRate * (iteration + 1)) / (warmupIterations + 1);
  if (decayIterations === 0) return learningRate;
  const progress = Math.min(1, (iteration - warmupIterations) / decayIterations);
  const left = decay === "linear" ? 1 - progress : (1 + Math.cos(Math.PI * progress)) / 2;
  return learningRate * (finalShare + (1 - finalShare) * left);
}
