/** What we send to /v1/completions, and what we accept back. */
import { hash } from "node:crypto";
import { SpiceError } from "../../base/errors.ts";
import { range } from "../../base/numbers.ts";
import { ServerFault } from "../errors.ts";
import { FIXES } from "../fixes.ts";
import type { Sample, SampleRequest } from "../types.ts";
import type { VllmApi } from "./vllm-api.ts";

export type Draw = Omit<SampleRequest, "policy" | "affinity" | "priority" | "signal" | "seed"> & {
  seed?: number;
};

export interface Source {
  model: string;
  version: number;
  /** The version that is writing now, which a load in flight changes. */
  writing?(): number;
  /** Differs for all weights, so that no cached prefix outlives the weights that computed it. */
  cacheKey: string;
}

/** What one event adds to a sample. */
interface Choice {
  index: number;
  text?: string;
  finish_reason?: string | null;
  token_ids?: number[] | null;
  logprobs?: { token_logprobs?: (number | null)[] } | null;
}

interface Joined {
  texts: string[];
  ids: number[];
  logprobs: (number | null)[];
  reason: string | null;
  lastVersion?: number;
}

/** vLLM writes this in place of minus infinity. */
const LOGPROB_FLOOR = -9999;

export interface Streaming {
  seconds: number;
  /** How many of a sample's tokens vLLM is to put in one event. */
  tokensPerEvent: number;
  onTokens(): void;
}

/** The samples exist only once the stream has ended as it should, so one that is cut gives none. */
export async function drawSamples(
  api: VllmApi,
  draw: Draw,
  source: Source,
  streaming: Streaming,
): Promise<Sample[]> {
  const choices = new Map<number, Joined>();
  const body = { ...requestBody(draw, source), stream_interval: streaming.tokensPerEvent };
  await api.streamCompletion(body, streaming.seconds, (event) => {
    if (!Array.isArray(event?.choices)) throw new ServerFault("its answer holds no samples");
    if (event.choices.length === 0) return;
    if (event.model !== source.model && source.model.startsWith("spice/")) {
      throw new ServerFault(`it answered from ${event.model}, not from ${source.model}`);
    }
    for (const part of event.choices as Choice[]) {
      const choice = join(choices, part);
      if (!part.finish_reason) continue;
      choice.lastVersion ??= source.writing?.();
      const { texts, ids } = choice;
      const truncated = part.finish_reason !== "stop";
      draw.onEarlySample?.({ text: texts.join(""), truncated, tokenCount: ids.length });
    }
    streaming.onTokens();
  });
  const ordered = range(draw.count).flatMap((index) => choices.get(index) ?? []);
  if (ordered.length !== draw.count || choices.size !== draw.count) {
    throw new ServerFault(`it returned ${choices.size} of ${draw.count} samples`);
  }
  return ordered.map((choice) => readChoice(choice, draw, source.version));
}

/** The parts of a request's samples come interleaved. */
function join(choices: Map<number, Joined>, part: Choice): Joined {
  const choice = choices.get(part.index) ?? { texts: [], ids: [], logprobs: [], reason: null };
  choices.set(part.index, choice);
  const ids = part.token_ids ?? [];
  if (choice.reason !== null && ids.length > 0) throw new ServerFault("a sample went on after its end");
  if (typeof part.text === "string") choice.texts.push(part.text);
  for (const id of ids) choice.ids.push(id);
  for (const logprob of part.logprobs?.token_logprobs ?? []) choice.logprobs.push(logprob);
  choice.reason ??= part.finish_reason ?? null;
  return choice;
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

function readChoice(choice: Joined, draw: Draw, policyVersion: number): Sample {
  const { texts, reason, ids, lastVersion = policyVersion } = choice;
  if (reason === null) throw new ServerFault("a sample came without its end");
  // An abort comes with HTTP 200 and a partial text.
  if (reason !== "stop" && reason !== "length") throw new ServerFault(`a sample ended with "${reason}"`);
  if (ids.length === 0 || texts.length === 0) throw new ServerFault("a sample came without its token ids");
  const truncated = reason === "length";
  if (truncated && ids.length < draw.maxTokens) {
    throw new SpiceError(
      `vLLM cut a reply at ${ids.length} tokens, though ${draw.maxTokens} were allowed. ${FIXES.generationConfig}`,
    );
  }
  const sample = {
    text: texts.join(""),
    truncated,
    tokenCount: ids.length,
    policyVersion,
    ...(lastVersion > policyVersion && { lastPolicyVersion: lastVersion }),
  };
  return draw.keepTokens ? { ...sample, tokens: { ids, logprobs: readLogprobs(choice) } } : sample;
}

function readLogprobs({ ids, logprobs }: Joined): number[] {
  if (logprobs.length !== ids.length) throw new ServerFault("a sample came without a logprob for each token");
  return logprobs.map((logprob) => {
    if (logprob === null || !Number.isFinite(logprob) || logprob <= LOGPROB_FLOOR) {
      throw new ServerFault(`a sampled token has the logprob ${logprob}, so its logits are broken`);
    }
    // Adding zero turns -0 into 0, as a round trip through the log would.
    return Math.round(logprob * 1e5) / 1e5 + 0;
  });
}
