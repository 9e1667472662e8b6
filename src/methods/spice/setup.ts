import type { Config } from "../../config/schema.ts";
import { createGrader } from "../marking.ts";
import type { ModelRef } from "../method.ts";
import type { Plugin } from "../plugin.ts";
import type { ReasonerSetup } from "../reasoner.ts";
import { type ChallengerReward, chooseReward } from "./rewards.ts";

/** The config, with what follows from it. */
export interface Spice extends ReasonerSetup {
  /** The policy that writes questions, unless `challenger` is another model. */
  challengerPolicy: string;
  challenger: ModelRef;
  trainsChallenger: boolean;
  reward: ChallengerReward;
}

export function setUp(config: Config, plugin: Plugin): Spice {
  const { train, weights, endpoint } = config.challenger;
  const policy = "policy";
  const challengerPolicy = weights === "initial" ? "initial" : policy;
  const challenger = endpoint ?? challengerPolicy;
  return {
    config,
    policy,
    challengerPolicy,
    challenger,
    trainsChallenger: train && challenger === policy,
    mark: createGrader(config, plugin),
    reward: chooseReward(config, plugin),
  };
}
