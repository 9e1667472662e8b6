/** Sends a finished answer as vLLM streams one: samples interleaved, the first token alone, then several at a time. */
import type { ServerResponse } from "node:http";
import type { Json } from "./types.ts";

/** `drop` breaks the connection, `end` closes the stream in good order, and `error` reports a failure under HTTP 200. */
export type Cut = { how: "drop" | "end" | "error"; at: "middle" | "last" };

export interface Delivery {
  cut?: Cut;
  /** Awaited before each event, which holds this many tokens. */
  wait?(tokens: number): Promise<unknown> | undefined;
}

export async function sendStream(
  response: ServerResponse,
  reply: Json,
  body: Json,
  delivery: Delivery,
): Promise<void> {
  const { cut, wait } = delivery;
  const events = body.messages ? chatEvents(reply, body) : completionEvents(reply, body.stream_interval ?? 1);
  const sent = cut?.at === "middle" ? events.slice(0, events.length >> 1) : events;
  response.writeHead(200, { "content-type": "text/event-stream" }).write(": keep-alive\n\n");
  for (const event of sent) {
    if (wait) await wait(event.choices[0]?.token_ids?.length ?? 1);
    if (response.destroyed) return;
    response.write(`data: ${JSON.stringify(event)}\n\n`);
  }
  if (cut?.how === "drop") response.write("data: {", () => response.destroy());
  else if (cut?.how === "end") response.end();
  else
    response.end(
      `${cut ? 'data: {"error":{"message":"A scripted failure.","code":500}}\n\n' : ""}data: [DONE]\n\n`,
    );
}

function completionEvents({ choices, ...rest }: Json, interval: number): Json[] {
  const parts: Json[][] = choices.map((choice: Json) => partsOf(choice, interval));
  const events: Json[] = [];
  for (let turn = 0; parts.some((own) => turn < own.length); turn++) {
    for (const own of parts) if (turn < own.length) events.push({ ...rest, choices: [own[turn]] });
  }
  return events;
}

/** The text lags behind the tokens, as it does while a stop string may be coming. */
function partsOf(choice: Json, interval: number): Json[] {
  const { index, token_ids: ids, logprobs } = choice;
  const characters = [...choice.text];
  const parts: Json[] = [];
  for (let from = 0, to = 1; ; from = to, to += interval) {
    const isLast = to >= (ids?.length ?? 0);
    const slice = <T>(values: T[]): T[] => values.slice(from, isLast ? undefined : to);
    parts.push({
      index,
      text: characters.slice(Math.max(0, from - 2), isLast ? undefined : Math.max(0, to - 2)).join(""),
      token_ids: ids && slice(ids),
      logprobs: logprobs && { token_logprobs: slice(logprobs.token_logprobs) },
      finish_reason: isLast ? choice.finish_reason : null,
      prompt_token_ids: from === 0 ? choice.prompt_token_ids : null,
    });
    if (isLast) return parts;
  }
}

function chatEvents({ choices: [{ message, finish_reason }], usage, model }: Json, body: Json): Json[] {
  const deltas = [
    { role: "assistant" },
    ...(message.content.match(/.{1,16}/gsu) ?? []).map((content: string) => ({ content })),
  ];
  return [
    ...deltas.map((delta) => ({ model, choices: [{ index: 0, delta, finish_reason: null }] })),
    { model, choices: [{ index: 0, delta: {}, finish_reason }] },
    ...(body.stream_options?.include_usage ? [{ model, choices: [], usage }] : []),
  ];
}
