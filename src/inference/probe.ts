import { mean } from "../base/numbers.ts";
import { ServerFault } from "./errors.ts";
import type { PolicyVersion } from "./types.ts";
import type { VllmApi } from "./vllm-api.ts";

interface ScoredPrompt {
  prompt_logprobs?: (Record<string, { logprob: number | null }> | null)[] | null;
}

/** The replica's logprob for each token after the first. vLLM computes these afresh, past its prefix cache. */
export async function scoreTokens(api: VllmApi, model: string, tokenIds: number[]): Promise<number[]> {
  const body = { model, prompt: tokenIds, max_tokens: 1, temperature: 0, prompt_logprobs: 0 };
  // It waits its turn among the samples, so it gets their deadline.
  const reply = await api.complete(body, api.config.requestTimeoutSeconds);
  const scores = (reply?.choices?.[0] as ScoredPrompt | undefined)?.prompt_logprobs;
  if (scores?.length !== tokenIds.length) throw new ServerFault("it returned no logprobs for the probe");
  return tokenIds.slice(1).map((id, index) => scores[index + 1]?.[id]?.logprob ?? Number.NaN);
}

/** The mean absolute difference from the trainer's logprobs. Infinite if either side is not a number. */
export async function probeGap(api: VllmApi, model: string, probe: PolicyVersion["probe"]): Promise<number> {
  const served = await scoreTokens(api, model, probe.tokenIds);
  const gap = mean(served.map((logprob, index) => Math.abs(logprob - (probe.logprobs[index] ?? Number.NaN))));
  return gap === null || Number.isNaN(gap) ? Number.POSITIVE_INFINITY : gap;
}
