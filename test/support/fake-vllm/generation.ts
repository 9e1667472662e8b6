/** /v1/completions and /v1/chat/completions. */

import { unlessAborted } from "../../../src/base/abort.ts";
import { range } from "../../../src/base/numbers.ts";
import type { Exchange } from "./routes.ts";
import { chatMl, decode, END_OF_TEXT, encode, spelling, VOCABULARY_SIZE } from "./tokens.ts";
import { HttpError, type Json } from "./types.ts";
import { madeUpLogprobs, promptLogprobs, type Weights } from "./versions.ts";

interface Generated {
  seed: number;
  text: string;
  ids: number[];
  reason: "stop" | "length" | "abort";
}

export async function completions(exchange: Exchange): Promise<object> {
  const { body, settings } = exchange;
  const promptIds: number[] = typeof body.prompt === "string" ? encode(body.prompt) : body.prompt;
  const { weights, generated } = await generate(exchange, promptIds, body.cache_salt !== undefined);
  const scored = body.prompt_logprobs === undefined ? null : promptLogprobs(weights, promptIds);
  const choices = generated.map((sample, index) => ({
    index,
    text: sample.text,
    finish_reason: sample.reason,
    logprobs: typeof body.logprobs === "number" ? logprobsOf(sample, weights, exchange) : null,
    token_ids: body.return_token_ids ? sample.ids : null,
    prompt_token_ids: body.return_token_ids ? promptIds : null,
    prompt_logprobs: scored && [
      null,
      ...scored.map((logprob, at) => ({ [`${promptIds[at + 1]}`]: { logprob } })),
    ],
  }));
  return { object: "text_completion", model: body.model ?? settings.model, choices };
}

export async function chatCompletions(exchange: Exchange): Promise<object> {
  const { body, settings } = exchange;
  const limit = body.max_completion_tokens ?? body.max_tokens ?? settings.contextTokens;
  const limited = { ...exchange, body: { ...body, max_tokens: limit } };
  const { generated } = await generate(limited, encode(chatMl(body.messages)), true);
  return {
    object: "chat.completion",
    model: body.model ?? settings.model,
    choices: generated.map(({ text, reason }, index) => ({
      index,
      message: { role: "assistant", content: text },
      finish_reason: reason,
    })),
    usage: { completion_tokens: generated.flatMap(({ ids }) => ids).length },
  };
}

function generate(
  exchange: Exchange,
  promptIds: number[],
  isScripted: boolean,
): Promise<{ weights: Weights; generated: Generated[] }> {
  const { body, engine, settings, signal } = exchange;
  const model: string = body.model ?? settings.model;
  const adapter = engine.adapters.get(model);
  if (!adapter && model !== settings.model)
    throw new HttpError(404, `The model \`${model}\` does not exist.`);
  validate(body, promptIds, settings.contextTokens);
  const limit = Math.min(
    body.max_tokens ?? 16,
    settings.contextTokens - promptIds.length,
    settings.maxNewTokens,
  );
  const asked = body.structured_outputs;
  const constraint = asked && (asked.choice ? { choices: asked.choice } : { jsonSchema: asked.json });

  return engine.run(signal, async (aborted) => {
    const weights = adapter?.weights ?? engine.weights;
    const base = engine.weights;
    const common = { prompt: decode(promptIds), model, weights: weights.name, constraint };
    const requests = range(body.n ?? 1).map((index) => ({
      ...common,
      seed: (body.seed ?? 0) + index,
      index,
    }));
    const generated = requests.map((request) => ({
      seed: request.seed,
      ...cut(isScripted ? settings.reply(request) : "filler", body, limit),
    }));
    const tokenCounts = generated.map(({ ids }) => ids.length);
    const work = { promptIds, tokenCounts, cacheKey: `${model} ${body.cache_salt}`, signal };
    const timing = (isScripted ? settings.timing : settings.probeTiming)?.(work);
    await unlessAborted(Promise.resolve(timing), signal, aborted).catch((error) => {
      if (!aborted.aborted) throw error;
    });
    await engine.until(() => !engine.isFrozen, signal);
    if (aborted.aborted) return { weights, generated: generated.map(abortOf) };
    const producer = engine.weights === base ? weights.name : `${weights.name}, then ${engine.weights.name}`;
    for (const [index, request] of isScripted ? requests.entries() : []) {
      const { text, ids } = generated[index] as Generated;
      exchange.onSample({ ...request, weights: producer, text, tokenCount: ids.length });
    }
    return { weights, generated };
  });
}

function validate(body: Json, promptIds: number[], contextTokens: number): void {
  if (promptIds.length >= contextTokens) {
    throw new HttpError(400, `This model's maximum context length is ${contextTokens} tokens.`);
  }
  const unknown = promptIds.find((id) => id >= VOCABULARY_SIZE);
  if (unknown !== undefined) throw new HttpError(400, `Token id ${unknown} is out of vocabulary`);
  if (body.temperature === 0 && body.n > 1)
    throw new HttpError(400, "n must be 1 when using greedy sampling");
}

/** The ids run through the stop string or the end token, and the text stops before it. */
function cut(whole: string, body: Json, limit: number): Omit<Generated, "seed"> {
  const skipsControl = body.skip_special_tokens ?? true;
  const visible = (ids: number[]): string =>
    decode(skipsControl ? ids.filter((id) => id < END_OF_TEXT) : ids);
  const [stop] = ((body.stop ?? []) as string[])
    .filter((text) => whole.includes(text) && visible(encode(text)) === text)
    .sort((a, b) => whole.indexOf(a) + a.length - whole.indexOf(b) - b.length);
  const kept = encode(stop === undefined ? whole : whole.slice(0, whole.indexOf(stop)));
  const ids = kept.concat(stop === undefined ? END_OF_TEXT : encode(stop));
  if (ids.length <= limit) return { text: visible(kept), ids, reason: "stop" };
  return { text: visible(ids.slice(0, limit)), ids: ids.slice(0, limit), reason: "length" };
}

function abortOf({ seed, ids }: Generated): Generated {
  const partial = ids.slice(0, ids.length >> 1);
  return { seed, text: decode(partial), ids: partial, reason: "abort" };
}

/** With the fields that we never read, since a benchmark's controller has to parse them all the same. */
function logprobsOf({ ids, seed }: Generated, weights: Weights, { body, settings }: Exchange): object {
  let values = madeUpLogprobs(ids.length, seed, weights.probe?.logprobs[0] ?? 0);
  if (settings.logprobsMode === "raw_logits") values = values.map((value) => value + 20);
  if (settings.logprobsMode === "processed_logprobs" && body.top_k === 1) values.fill(0);
  const tokens = ids.map(spelling);
  return {
    text_offset: range(ids.length),
    token_logprobs: values,
    tokens,
    top_logprobs: tokens.map((token, at) => ({ [token]: values[at] })),
  };
}
