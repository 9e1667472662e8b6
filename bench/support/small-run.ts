/** A few seconds of training an iteration, on which any model has a gradient. For checks of the machinery on real vLLM. */
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import type { IterationRecord, Settings } from "../../src/index.ts";

export function smallRun(folder: string, training: Settings["training"]): Settings {
  const taskFile = join(folder, "tasks.jsonl");
  const tasks = [2, 3, 4, 5].map((n) => ({ question: `What is ${n} + ${n}?`, answer: String(2 * n) }));
  writeFileSync(taskFile, tasks.map((task) => `${JSON.stringify(task)}\n`).join(""));
  writeFileSync(join(folder, "reasoner.txt"), "Question: {question}\n[[reply starts]]\nAnswer:\n");
  return {
    method: "strong-challenger",
    documentsPerIteration: 4,
    prompts: { folder, wrapping: "plain" },
    challenger: { train: false, taskFile },
    reasoner: { rolloutsPerTask: 4, maxTokens: 6 },
    verifier: { extraction: "lenient" },
    // The entropy term moves the weights even where no answer is right.
    training: { learningRate: 1e-3, entropyWeight: 0.1, ...training },
  };
}

/** Between vLLM's logprobs and the trainer's, a token. A sample from other weights would raise it. */
export function largestMeanGap(records: readonly IterationRecord[]): number {
  return Math.max(...records.map(({ update }) => update?.logprobGap.mean ?? 0));
}
