/** Requests that kill the engine of vLLM 0.32's CPU backend, and so are avoided there. */
import type { VllmApi } from "./vllm-api.ts";

export interface Quirks {
  /** A seeded request whose prompt is read in chunks. */
  diesOnSeeds: boolean;
  /** With LoRA on, a request for prompt logprobs that shares a batch with another. */
  diesOnPromptLogprobs: boolean;
}

export const NO_QUIRKS: Quirks = { diesOnSeeds: false, diesOnPromptLogprobs: false };

// Without the engine's config, a CPU shows only in its cache: the default block size, or a size given in bytes.
const CPU_CACHE =
  /^vllm:cache_config_info\{.*\b(?:block_size="128".*user_specified_block_size="False"|kv_cache_memory_bytes="\d)/m;

export async function quirksOf(api: VllmApi): Promise<Quirks> {
  const engine = await api.engineConfig();
  if (engine === null) {
    const metrics = await api.metrics();
    const onCpu = CPU_CACHE.test(metrics);
    return { diesOnSeeds: onCpu, diesOnPromptLogprobs: onCpu && metrics.includes("vllm:lora_requests_info") };
  }
  if (engine.device_config?.device !== "cpu") return NO_QUIRKS;
  return {
    diesOnSeeds: engine.scheduler_config?.enable_chunked_prefill ?? true,
    diesOnPromptLogprobs: Boolean(engine.lora_config),
  };
}
