/** A chat model on any OpenAI-compatible server: a judge, an auditor, a fixed Challenger. */
import type { ChatCompletion } from "openai/resources/chat/completions";
import PQueue from "p-queue";
import { InputError, SpiceError } from "../base/errors.ts";
import type { EndpointConfig } from "../config/sections/endpoint.ts";
import { Connection, readKey } from "./connection.ts";
import { hasStatus, PromptTooLongError, ServerFault, TimeoutFault } from "./errors.ts";
import type { TurnRole } from "./types.ts";
import { backoffSeconds, sleep, withSignals } from "./waiting.ts";

export interface ChatRequest {
  messages: readonly { role: TurnRole; content: string }[];
  maxTokens: number;
  temperature: number;
  seed?: number;
  signal?: AbortSignal;
}

export interface ChatReply {
  text: string;
  truncated: boolean;
  /** 0 if the server does not say. */
  tokenCount: number;
}

export interface Endpoint {
  readonly model: string;
  chat(request: ChatRequest): Promise<ChatReply>;
  close(): Promise<void>;
}

const LONGEST_BACKOFF_SECONDS = 60;
const LISTING_SECONDS = 60;

export async function connectEndpoint(config: EndpointConfig): Promise<Endpoint> {
  const { apiKeyEnv } = config;
  const key = apiKeyEnv === null ? null : readKey(apiKeyEnv);
  if (apiKeyEnv !== null && key === null) {
    throw new InputError(`${apiKeyEnv} is not set. Put the key for ${config.url} in it.`);
  }
  const { origin, pathname } = new URL(config.url);
  const connection = new Connection(origin + (pathname.replace(/\/+$/, "") || "/v1"), key);
  try {
    return new ChatEndpoint(connection, config, await chooseModel(connection, config));
  } catch (error) {
    await connection.close();
    throw error;
  }
}

async function chooseModel(connection: Connection, config: EndpointConfig): Promise<string> {
  const { url, model } = config;
  const listing = await connection
    .json<{ data?: { id: string; parent?: string | null }[] }>("models", {
      seconds: LISTING_SECONDS,
      signals: [],
    })
    .catch((error: ServerFault) => {
      // Not every server lists its models, or lets every key see them.
      if (model !== null && error.status !== null && error.status !== 401) return { data: [] };
      throw explain(error, config);
    });
  if (model !== null) return model;
  const names = (listing.data ?? []).filter(({ parent }) => !parent).map(({ id }) => id);
  if (names.length === 1) return names[0] as string;
  const some = names.slice(0, 8).join(", ");
  throw new InputError(
    `${url} lists ${names.length} models${some && ` (${some})`}. Name one as its "model".`,
  );
}

function explain(fault: ServerFault, { url, apiKeyEnv }: EndpointConfig): SpiceError {
  if (hasStatus(fault, 401, 403)) {
    // Some servers quote part of the key, so their words are left out.
    const fix = apiKeyEnv
      ? `Check the key in ${apiKeyEnv}.`
      : 'Name the variable that holds its key as "apiKeyEnv".';
    return new SpiceError(`${url} refused us. ${fix}`);
  }
  const { message, isRefusal } = fault;
  if (!isRefusal) return new SpiceError(`${url} is not answering (${message}). Check that it is running.`);
  const Refusal = /context (length|window)|too long/i.test(message) ? PromptTooLongError : SpiceError;
  return new Refusal(`${url} refused a request (${message}).`);
}

class ChatEndpoint implements Endpoint {
  private readonly requests: PQueue;
  private readonly closer = new AbortController();
  /** Older servers know only the first, and some newer models only the second. */
  private limitField: "max_tokens" | "max_completion_tokens" = "max_tokens";

  constructor(
    private readonly connection: Connection,
    private readonly config: EndpointConfig,
    readonly model: string,
  ) {
    this.requests = new PQueue({ concurrency: config.maxConcurrentRequests });
  }

  chat(request: ChatRequest): Promise<ChatReply> {
    return withSignals([request.signal, this.closer.signal], (signal) =>
      this.requests.add(() => this.askUntilAnswered(request, signal), { signal }),
    );
  }

  close(): Promise<void> {
    this.closer.abort(new SpiceError(`The connection to ${this.config.url} was closed.`));
    return this.connection.close();
  }

  private async askUntilAnswered(request: ChatRequest, signal: AbortSignal): Promise<ChatReply> {
    let seconds = this.config.requestTimeoutSeconds;
    for (let attempt = 1; ; attempt++) {
      const field = this.limitField;
      try {
        return await this.ask(request, seconds, signal);
      } catch (error) {
        if (!(error instanceof ServerFault)) throw error;
        if (
          field === "max_tokens" &&
          error.status === 400 &&
          /use .?max_completion_tokens/i.test(error.message)
        ) {
          this.limitField = "max_completion_tokens";
          continue;
        }
        if (error.isRefusal || attempt >= this.config.maxSends) throw explain(error, this.config);
        if (error instanceof TimeoutFault) seconds *= 2;
        const wait = error.retryAfterSeconds ?? backoffSeconds(attempt, LONGEST_BACKOFF_SECONDS);
        await sleep(Math.min(wait, LONGEST_BACKOFF_SECONDS), [signal]);
      }
    }
  }

  private async ask(request: ChatRequest, seconds: number, cancel: AbortSignal): Promise<ChatReply> {
    const { messages, maxTokens, temperature, seed } = request;
    const body = {
      model: this.model,
      messages: [...messages],
      [this.limitField]: maxTokens,
      temperature,
      seed,
    };
    const reply: Partial<ChatCompletion> | null = await this.connection.openai(
      { seconds, signals: [cancel] },
      (client, signal) => client.chat.completions.create(body, { signal }),
    );
    const choice = reply?.choices?.[0];
    if (!choice?.message) throw new ServerFault("its answer holds no reply");
    const reason: string = choice.finish_reason;
    if (reason === "abort" || reason === "error") throw new ServerFault(`a reply ended with "${reason}"`);
    return {
      text: choice.message.content ?? "",
      truncated: reason === "length",
      tokenCount: reply?.usage?.completion_tokens ?? 0,
    };
  }
}
