import { InputError } from "../../base/errors.ts";
import type { Config } from "../../config/schema.ts";
import { servingOf } from "../../config/sections/training.ts";
import type { VllmConfig } from "../../config/sections/vllm.ts";
import { startLocalStack } from "../../local/stack.ts";
import type { StoppableActivity } from "../activity.ts";

export function requireReplicas({ vllm }: Config, local: boolean): void {
  if (local || vllm.urls.length > 0) return;
  throw new InputError("No vLLM server was given. Add --vllm URL, or --local to start one on this machine.");
}

/** Starts vLLM on this machine, fit to load the checkpoints of a run with this config. Its log goes into `folder`. */
export async function startLocalReplica(
  config: Config,
  { folder, contextTokens }: { folder: string; contextTokens: number },
  { signal, onRemark, defer, stop }: StoppableActivity,
): Promise<VllmConfig> {
  const { training } = config;
  const stack = await startLocalStack({
    model: config.local.model,
    folder,
    withTrainer: false,
    serving: servingOf(training),
    loraRank: training.weights === "lora" ? training.lora.rank : null,
    untied: training.weights === "full" && !training.freezeEmbeddings,
    contextTokens,
    processedLogprobs: false,
    onProgress: onRemark,
    signal,
  });
  defer(() => stack.stop());
  stack.failure.catch(stop);
  return { ...config.vllm, urls: [stack.vllmUrl], model: null, pathMap: [] };
}
