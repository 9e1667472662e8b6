import { sum } from "../base/numbers.ts";

// Adam rescales gradients, so rounding noise left in a flat group would become a full-size step.
const ROUNDING_NOISE = 1e-12;

/** Each reward less the group's mean, with no division by the deviation (Dr. GRPO). */
export function centre(rewards: readonly number[]): number[] {
  const mean = sum(rewards) / rewards.length;
  const noise = ROUNDING_NOISE * Math.max(1, Math.abs(mean));
  return rewards.map((reward) => (Math.abs(reward - mean) < noise ? 0 : reward - mean));
}
