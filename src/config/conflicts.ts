import type { Problem } from "./problems.ts";
import type { Config } from "./schema.ts";

/** Settings that are each valid, but not together. */
export function conflictsIn(config: Config): Problem[] {
  const { method, groupSize, challenger, reasoner, guards, prompts, rZero, training } = config;
  const rules: [broken: boolean, key: string, message: string][] = [
    [
      (method === "spice" || method === "strong-challenger") && challenger.maxAttempts < groupSize,
      "challenger.maxAttempts",
      `"challenger.maxAttempts" is ${challenger.maxAttempts}, too few to fill a "groupSize" of ${groupSize}.`,
    ],
    [
      challenger.train && (challenger.weights === "initial" || challenger.endpoint !== null),
      challenger.endpoint ? "challenger.endpoint" : "challenger.weights",
      'a frozen Challenger, or another model, cannot be trained. Set "challenger.train" to false.',
    ],
    [
      challenger.taskFile !== null && challenger.endpoint !== null,
      "challenger.taskFile",
      'questions come from "challenger.taskFile" or from "challenger.endpoint". Set only one.',
    ],
    [
      reasoner.overlongTokens > reasoner.maxTokens,
      "reasoner.overlongTokens",
      `"reasoner.overlongTokens" is more than the ${reasoner.maxTokens} of "reasoner.maxTokens".`,
    ],
    [
      reasoner.overlongTokens > 0 && reasoner.advantage === "relative",
      "reasoner.overlongTokens",
      'relative advantages need rewards of 0 and 1. Set "reasoner.advantage" to centred.',
    ],
    [
      training.loss === "cispo" && training.negativeRatioCap !== null,
      "training.negativeRatioCap",
      'CISPO caps every ratio at "training.clipHigh" already. Leave "training.negativeRatioCap" out.',
    ],
    [
      Object.keys(prompts.templateArguments).length > 0 &&
        !["auto", "chat-template"].includes(prompts.wrapping),
      "prompts.templateArguments",
      `only a chat template takes arguments, but "prompts.wrapping" is ${prompts.wrapping}.`,
    ],
    [
      rZero.minAgreement > rZero.maxAgreement,
      "rZero.minAgreement",
      '"rZero.minAgreement" is above "rZero.maxAgreement", so no question could be kept.',
    ],
    [
      guards.openBook && !challenger.readsDocument,
      "guards.openBook",
      'the open-book check needs a document, but "challenger.readsDocument" is false.',
    ],
    [
      reasoner.teachUpToPassRate !== null && (method === "strong-challenger" || !challenger.readsDocument),
      "reasoner.teachUpToPassRate",
      "it needs the passage from which SPICE's Challenger wrote the task. Leave it out.",
    ],
    [
      challenger.stepMark !== null && (!challenger.readsDocument || challenger.format !== "free-form"),
      "challenger.stepMark",
      'it needs a free-form question on a passage. Set "challenger.format" to free-form and "challenger.readsDocument" to true.',
    ],
    [
      reasoner.workedLesson !== null && reasoner.teachUpToPassRate !== null && challenger.stepMark === null,
      "reasoner.workedLesson",
      'it needs the passage\'s steps. Set "challenger.stepMark" to the text that marks one, such as =.',
    ],
    [
      config.vllm.sleepWhileTraining && config.maxStaleness > 0,
      "vllm.sleepWhileTraining",
      'replicas that sleep cannot sample during an update. Set "maxStaleness" to 0.',
    ],
    [
      training.weights === "full" && training.serving === "adapter",
      "training.serving",
      'full weights cannot be served as an adapter. Set "training.weights" to lora, or "training.serving" to weights.',
    ],
  ];
  return rules.filter(([broken]) => broken).map(([, key, message]) => ({ path: key.split("."), message }));
}
