import type { Problem } from "./problems.ts";
import type { Config } from "./schema.ts";

/** Settings that are each valid, but not together. */
export function conflictsIn({ method, groupSize, challenger, guards, training }: Config): Problem[] {
  const guard = Object.entries(guards).find(([, value]) => value === true)?.[0];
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
      guard !== undefined && challenger.taskFile !== null,
      `guards.${guard}`,
      "the guards act only on questions that SPICE's Challenger writes. Set it to false.",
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
