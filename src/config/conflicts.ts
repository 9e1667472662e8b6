import type { Problem } from "./problems.ts";
import type { Config } from "./schema.ts";

/** Settings that are each valid, but not together. */
export function conflictsIn({ groupSize, challenger, guards, training }: Config): Problem[] {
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
