/** What we send to /v1/completions, and what we accept back. */
import { hash } from "node:crypto";
import { SpiceError } from "../base/errors.ts";
import { ServerFault } from "./errors.ts";
import { FIXES } from "./fixes.ts";
import type { Sample, SampleRequest } from "./types.ts";
import type { VllmApi } from "./vllm-api.ts";

export type Draw = Omit<SampleRequest, "policy" | "affinity" | "priority" | "signal" | "seed"> & {
  seed?: number;
};

export interface Source {
  model: string;
  version: number;
  /** Differs for all weights, so that no cached prefix outlives the weights that computed it. */
  cacheKey: string;
}

interface Choice {
  index: number;
  text: string;
  finish_reason: string | null;
  token_ids?: number[] | null;
  logprobs?: { token_logprobs?: (number | null)[] } | null;
}

/** vLLM writes this in place of minus infinity. */
const LOGPROB_FLOOR = -9999;

export async function drawSamples(
  api: VllmApi,
  draw: Draw,
  source: Source,
  seconds: number,
): Promise<Sample[]> {
  const reply = await api.complete(requestBody(draw, source), seconds);
  if (!Array.isArray(reply?.choices)) throw new ServerFault("its answer holds no samples");
  if (reply.model !== source.model && source.model.startsWith("spice/")) {
    throw new ServerFault(`it answered from ${reply.model}, not from ${source.model}`);
  }
  const choices = (reply.choices as Choice[]).toSorted((a, b) => a.index - b.index);
  if (choices.length !== draw.count) {
    throw new ServerFault(`it returned ${choices.length} of ${draw.count} samples`);
  }
  return choices.map((choice) => readChoice(choice, draw, source.version));
}

function requestBody(draw: Draw, { model, cacheKey }: Source): object {
  const { constraint } = draw;
  return {
    model,
    prompt: draw.promptIds,
    n: draw.count,
    seed: draw.seed,
    max_tokens: draw.maxTokens,
    temperature: draw.temperature,
    // Any of these that is left out comes from the model's generation_config.json.
    top_p: draw.topP ?? 1,
    top_k: draw.topK ?? 0,
    min_p: 0,
    repetition_penalty: 1,
    presence_penalty: 0,
    frequency_penalty: 0,
    stop: draw.stop,
    // Otherwise a stop string that is a control token never matches.
    skip_special_tokens: false,
    spaces_between_special_tokens: false,
    logprobs: draw.keepTokens ? 0 : null,
    return_token_ids: true,
    cache_salt: hash("sha256", cacheKey).slice(0, 32),
    structured_outputs:
      constraint &&
      ("choices" in constraint ? { choice: constraint.choices } : { json: constraint.jsonSchema }),
  };
}

function readChoice(choice: Choice, draw: Draw, policyVersion: number): Sample {
  const { text, finish_reason: reason, token_ids: ids } = choice;
  // An abort comes with HTTP 200 and a partial text.
  if (reason !== "stop" && reason !== "length") throw new ServerFault(`a sample ended with "${reason}"`);
  if (!ids?.length || typeof text !== "string") throw new ServerFault("a sample came without its token ids");
  const truncated = reason === "length";
  if (truncated && ids.length < draw.maxTokens) {
    throw new SpiceError(
      `vLLM cut a reply at ${ids.length} tokens, though ${draw.maxTokens} were allowed. ${FIXES.generationConfig}`,
    );
  }
  const sample = { text, truncated, tokenCount: ids.length, policyVersion };
  return draw.keepTokens
    ? { ...sample, tokens: { ids, logprobs: readLogprobs(choice, ids.length) } }
    : sample;
}

function readLogprobs(choice: Choice, count: number): number[] {
  const logprobs = choice.logprobs?.token_logprobs;
  if (logprobs?.length !== count) throw new ServerFault("a sample came without a logprob for each token");
  return logprobs.map((logprob) => {
    if (logprob === null || !Number.isFinite(logprob) || logprob <= LOGPROB_FLOOR) {
      throw new ServerFault(`a sampled token has the logprob ${logprob}, so its logits are broken`);
    }
    // Adding zero turns -0 into 0, as a round trip through the log would.
    return Math.round(logprob * 1e5) / 1e5 + 0;
  });
}
