import type { Config } from "../config/schema.ts";
import { servingOf } from "../config/sections/training.ts";
import type { Tokenizer } from "../inference/types.ts";
import type { EstimateRequest, RunSetup } from "./protocol.ts";

// Prose, numbers and symbols, so that wrong weights show in many kinds of token. A run's trainer keeps its ids.
const PROBE_TEXT =
  "Question: A tank holds 240 litres and drains at 15 litres a minute. When is it empty?\n" +
  "Answer: Since 240 / 15 = 16, the answer is \\boxed{16}. Rivers, unlike tanks, refill with rain.";

export async function runSetup(config: Config, policies: string[], tokenizer: Tokenizer): Promise<RunSetup> {
  return setupWith(
    config,
    policies,
    await tokenizer.encode([{ text: PROBE_TEXT, trusted: false }], { startToken: true }),
  );
}

export function estimateRequest(config: Config, policies: string[]): EstimateRequest {
  const { keepLatest, keepEveryIterations } = config.checkpoints;
  const milestones = keepEveryIterations === 0 ? 0 : Math.floor(config.iterations / keepEveryIterations);
  // Version 0 always stays. The probe has no part in the estimate.
  return {
    setup: setupWith(config, policies, [0, 0]),
    keptVersions: policies.length * (1 + keepLatest) + milestones,
  };
}

function setupWith({ training, seed }: Config, policies: string[], probeTokenIds: number[]): RunSetup {
  return {
    policies,
    lora: training.weights === "lora" ? training.lora : null,
    freezeEmbeddings: training.freezeEmbeddings,
    serving: servingOf(training),
    seed,
    probeTokenIds,
  };
}
