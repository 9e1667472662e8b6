import { mean, range } from "../../base/numbers.ts";
import type { Quirks } from "../client/quirks.ts";
import type { VllmApi } from "../client/vllm-api.ts";
import { ServerFault } from "../errors.ts";
import type { PolicyVersion } from "../types.ts";

interface ScoredPrompt {
  prompt_logprobs?: (Record<string, { logprob: number | null }> | null)[] | null;
}

/** vLLM's default `--max-logprobs`. */
const MOST_LOGPROBS = 20;

/** The replica's logprob for each token after the first. vLLM computes these afresh, past its prefix cache. */
async function scoreTokens(api: VllmApi, model: string, tokenIds: number[]): Promise<number[]> {
  const body = { model, prompt: tokenIds, max_tokens: 1, temperature: 0, prompt_logprobs: 0 };
  // It waits its turn among the samples, so it gets their deadline.
  const reply = await api.complete(body, api.config.requestTimeoutSeconds);
  const scores = (reply?.choices?.[0] as ScoredPrompt | undefined)?.prompt_logprobs;
  if (scores?.length !== tokenIds.length) throw new ServerFault("it returned no logprobs for the probe");
  return tokenIds.slice(1).map((id, index) => scores[index + 1]?.[id]?.logprob ?? Number.NaN);
}

/** The same for the probe's start, without prompt logprobs: each prefix is asked for its next token's. */
async function scorePrefixes(api: VllmApi, model: string, tokenIds: number[]): Promise<number[]> {
  const next = tokenIds.slice(1, 1 + MOST_LOGPROBS);
  const body = {
    model,
    prompt: range(next.length).map((index) => tokenIds.slice(0, index + 1)),
    max_tokens: 1,
    temperature: 0,
    logprobs: 0,
    logprob_token_ids: [...new Set(next)],
    return_tokens_as_token_ids: true,
  };
  const reply = await api.complete(body, api.config.requestTimeoutSeconds);
  return next.map(
    (id, index) => reply?.choices?.[index]?.logprobs?.top_logprobs?.[0]?.[`token_id:${id}`] ?? Number.NaN,
  );
}

/** The mean absolute difference from the trainer's logprobs. Infinite if either side is not a number. */
export async function probeGap(
  api: VllmApi,
  model: string,
  probe: PolicyVersion["probe"],
  quirks: Quirks,
): Promise<number> {
  const served = await (quirks.diesOnPromptLogprobs ? scorePrefixes : scoreTokens)(
    api,
    model,
    probe.tokenIds,
  );
  const gap = mean(served.map((logprob, index) => Math.abs(logprob - (probe.logprobs[index] ?? Number.NaN))));
  return gap === null || Number.isNaN(gap) ? Number.POSITIVE_INFINITY : gap;
}
