import type { Problem } from "./problems.ts";
import type { Config } from "./schema.ts";

/** Settings that are each valid, but not together. */
export function conflictsIn(config: Config): Problem[] {
  const { method, groupSize, challenger, reasoner, guards, rZero, training } = config;
  const guard = Object.entries(guards).find(([, value]) => value === true)?.[0];
  const hasOwnChallenger = method === "r-zero" || method === "absolute-zero";
  const rules: [broken: boolean, key: string, message: string][] = [
    [
      challenger.maxAttempts < groupSize,
      "challenger.maxAttempts",
      `"challenger.maxAttempts" is ${challenger.maxAttempts}, too few to fill a "groupSize" of ${groupSize}.`,
    ],
    [
      challenger.train && (challenger.weights === "initial" || challenger.endpoint !== null),
      challenger.endpoint ? "challenger.endpoint" : "challenger.weights",
      'a frozen Challenger, or another model, cannot be trained. Set "challenger.train" to false.',
    ],
    [
      challenger.taskFile !== null && method !== "strong-challenger",
      "challenger.taskFile",
      `the method ${method} writes its own questions. Use the recipe strong-challenger.`,
    ],
    [
      challenger.taskFile !== null && challenger.endpoint !== null,
      "challenger.taskFile",
      'questions come from "challenger.taskFile" or from "challenger.endpoint". Set only one.',
    ],
    [
      guard !== undefined && (hasOwnChallenger || challenger.taskFile !== null),
      `guards.${guard}`,
      "the guards act only on questions that SPICE's Challenger writes. Set it to false.",
    ],
    [
      hasOwnChallenger && !challenger.train,
      "challenger.train",
      `the method ${method} always trains both roles. Set "challenger.train" to true.`,
    ],
    [
      hasOwnChallenger && challenger.reward !== "variance",
      "challenger.reward",
      `the method ${method} has a reward of its own. Leave "challenger.reward" out.`,
    ],
    [
      hasOwnChallenger && challenger.format !== "auto",
      "challenger.format",
      `the method ${method} has tasks of its own. Leave "challenger.format" out.`,
    ],
    [
      challenger.unsolvedReward !== null && (hasOwnChallenger || challenger.taskFile !== null),
      "challenger.unsolvedReward",
      "it rewards only questions that SPICE's Challenger writes. Leave it out.",
    ],
    [
      reasoner.tasksPerDocument > 1 && (hasOwnChallenger || challenger.taskFile !== null),
      "reasoner.tasksPerDocument",
      "only SPICE's Challenger writes several tasks on a document. Leave it out.",
    ],
    [
      hasOwnChallenger && reasoner.advantage !== "centred",
      "reasoner.advantage",
      `the method ${method} has advantages of its own. Leave "reasoner.advantage" out.`,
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
      training.weights === "full" && training.serving === "adapter",
      "training.serving",
      'full weights cannot be served as an adapter. Set "training.weights" to lora, or "training.serving" to weights.',
    ],
  ];
  return rules.filter(([broken]) => broken).map(([, key, message]) => ({ path: key.split("."), message }));
}
