/** Requests that kill the engine of vLLM 0.32's CPU backend, and so are avoided there. */
import type { VllmApi } from "./vllm-api.ts";

export interface Quirks {
  /** A seeded request whose prompt is read in chunks. */
  diesOnSeeds: boolean;
  /** With LoRA on, a request for prompt logprobs that shares a batch with another. */
  diesOnPromptLogprobs: boolean;
}

export const NO_QUIRKS: Quirks = { diesOnSeeds: false, diesOnPromptLogprobs: false };

// All that gives the CPU backend away without dev mode is its default size of cache block.
const CPU_DEFAULTS = /^vllm:cache_config_info\{.*\bblock_size="128".*user_specified_block_size="False"/m;

export async function quirksOf(api: VllmApi): Promise<Quirks> {
  const engine = await api.engineConfig();
  if (engine === null) {
    const onCpu = CPU_DEFAULTS.test(await api.metrics());
    return { diesOnSeeds: onCpu, diesOnPromptLogprobs: onCpu };
  }
  if (engine.device_config?.device !== "cpu") return NO_QUIRKS;
  return {
    diesOnSeeds: engine.scheduler_config?.enable_chunked_prefill ?? true,
    diesOnPromptLogprobs: Boolean(engine.lora_config),
  };
}
