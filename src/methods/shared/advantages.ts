import { sum } from "../../base/numbers.ts";
import type { Score } from "../../runlog/records.ts";

// Adam rescales gradients, so rounding noise left in a flat group would become a full-size step.
const ROUNDING_NOISE = 1e-12;

/** Each reward less the group's mean, with no division by the deviation (Dr. GRPO). */
export function centre(rewards: readonly number[]): number[] {
  return less(rewards, sum(rewards) / rewards.length);
}

/**
 * Centred, then divided by the mean. For rewards of 0 and 1 this follows the log of the pass rate, whose slope does
 * not vanish on a task that is seldom solved.
 */
export function relativeToMean(rewards: readonly number[]): number[] {
  const mean = sum(rewards) / rewards.length;
  return centre(rewards).map((value) => (value === 0 ? 0 : value / mean));
}

const DEVIATION_EPSILON = 1e-6;
const VARIANCE_EPSILON = 1e-8;

/** Centred, then divided by the group's sample deviation (GRPO). */
export function standardise(rewards: readonly number[]): number[] {
  const centred = centre(rewards);
  const variance = sum(centred.map((value) => value ** 2)) / Math.max(1, rewards.length - 1);
  return centred.map((value) => value / (Math.sqrt(variance) + DEVIATION_EPSILON));
}

/** Standardised over tokens, each of which holds its sequence's reward, so long replies weigh more (REINFORCE++). */
export function standardiseOverTokens(rewards: readonly number[], tokenCounts: readonly number[]): number[] {
  const overTokens = (values: readonly number[]): number =>
    sum(values.map((value, index) => value * (tokenCounts[index] ?? 0)));
  const tokens = sum(tokenCounts);
  const centred = less(rewards, overTokens(rewards) / Math.max(1, tokens));
  const variance = overTokens(centred.map((value) => value ** 2)) / Math.max(1, tokens - 1);
  return centred.map((value) => value / Math.sqrt(variance + VARIANCE_EPSILON));
}

export function withScores<T extends Score>(
  members: readonly T[],
  rewards: readonly number[],
  advantages: readonly number[],
): T[] {
  return members.map((member, index) => ({
    ...member,
    reward: rewards[index] ?? null,
    advantage: advantages[index] ?? null,
  }));
}

function less(rewards: readonly number[], mean: number): number[] {
  const noise = ROUNDING_NOISE * Math.max(1, Math.abs(mean));
  return rewards.map((reward) => (Math.abs(reward - mean) < noise ? 0 : reward - mean));
}
