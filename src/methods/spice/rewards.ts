import { messageOf } from "../../base/errors.ts";
import { type Config, InputError, type Plugin } from "../public.ts";

export type ChallengerReward = NonNullable<Plugin["reward"]>;

const TARGET_VARIANCE = 0.25;
const VARIANCE_TOLERANCE = 0.01;

/** The Challenger's reward for a valid task, by the share of rollouts that were right. */
export const REWARDS: Record<Config["challenger"]["reward"], (p: number) => number> = {
  variance: (p) => Math.exp(-((p * (1 - p) - TARGET_VARIANCE) ** 2) / (2 * VARIANCE_TOLERANCE)),
  "r-zero": (p) => 1 - 2 * Math.abs(p - 0.5),
  threshold: (p) => (p > 0 && p < 1 ? 1 : 0),
  "absolute-zero": (p) => (p > 0 && p < 1 ? 1 - p : 0),
};

export function chooseReward(config: Config, { reward }: Plugin): ChallengerReward {
  if (!reward) return ({ passRate }) => REWARDS[config.challenger.reward](passRate);
  return (outcome) => {
    let value: number;
    try {
      value = reward(outcome);
    } catch (error) {
      throw new InputError(`The plug-in's reward failed: ${messageOf(error)}`, { cause: error });
    }
    if (Number.isFinite(value)) return value;
    throw new InputError(`The plug-in's reward must return a finite number, but gave ${String(value)}.`);
  };
}
