/** Connects an episode to the corpus and the models. Retries and versions are dealt with behind it. */
import { withSignals } from "../base/abort.ts";
import { InputError } from "../base/errors.ts";
import { range, sum } from "../base/numbers.ts";
import { deriveSeed, Random, type SeedKey } from "../base/random.ts";
import type { Config } from "../config/schema.ts";
import type { EndpointConfig } from "../config/sections/endpoint.ts";
import type { Corpus, Passage } from "../corpus/types.ts";
import type { Endpoint } from "../inference/client/endpoint.ts";
import type { EarlySample, SampledTokens, SampleRequest, Sampler } from "../inference/types.ts";
import type { EncodedPrompt, Prompter } from "../prompts/prompter.ts";
import { chatMessages, type Template } from "../prompts/template.ts";
import type { Reply, Target, TraceTokens, Turn } from "../runlog/records.ts";
import { givenReply, messagesOf } from "../runlog/traces.ts";

/** What all episodes share. */
export interface EpisodeServices {
  config: Config;
  corpus: Pick<Corpus, "draw" | "read" | "documentCount"> | null;
  sampler: Sampler;
  prompter: Prompter;
  endpoint(config: EndpointConfig): Promise<Endpoint>;
  /** False when nothing is trained, so that no ids or logprobs are fetched. */
  keepTokens: boolean;
  signal: AbortSignal;
}

export interface Ask
  extends Pick<SampleRequest, "count" | "maxTokens" | "temperature" | "topP" | "topK" | "constraint"> {
  /** Unique within the episode, since the seed comes from it. */
  purpose: string;
  /** A policy of this run by name, or another model. */
  speaker: string | EndpointConfig;
  template: string;
  /** Always taken as plain text. */
  values: Record<string, string>;
  /** Whether these replies may end up in a trained group. */
  trained: boolean;
  /** Whether a later turn may be appended to their ids. */
  continues?: boolean;
  /** Calls the request off. */
  signal?: AbortSignal;
  /** Hears of each reply as it ends. After a fault it may be drawn again, so this may guide only what is asked early. */
  onEarlyReply?(reply: EarlyReply): void;
}

export type EarlyReply = Omit<Reply, "policyVersion">;

export interface Answer extends Reply {
  /** Only where a policy was asked for a reply that is trained on or continued. */
  tokens?: SampledTokens & { promptIds: number[] };
}

/** A conversation so far, and what is said next. */
export interface NextTurn {
  turns: readonly Turn[];
  promptIds: readonly number[];
  /** All that follows the prompt. */
  ids: readonly number[];
  maxTraceTokens: number;
  message: string;
  start?: string;
}

export interface TargetRequest extends Pick<Ask, "values"> {
  role: string;
  template: string | Template;
  text: string;
  laterTurns: readonly { message: string; text: string }[];
}

export type TargetTokens = Pick<TraceTokens, "ids" | "given"> & { promptIds: number[] };

/** What the runtime sees of it, so that a test can stand in for it. */
export type EpisodeContext = Pick<LiveContext, keyof LiveContext>;

export class LiveContext {
  constructor(
    private readonly services: EpisodeServices,
    readonly iteration: number,
    readonly slot: number,
    private readonly priority: number = iteration,
  ) {}

  get signal(): AbortSignal {
    return this.services.signal;
  }

  get keepsTokens(): boolean {
    return this.services.keepTokens;
  }

  random(purpose: string): Random {
    return new Random(...this.key(purpose));
  }

  async drawPassage(): Promise<Passage> {
    const { corpus, config, sampler } = this.services;
    if (corpus === null) throw new Error("The method drew a passage without asking for a corpus.");
    const number = this.iteration * config.documentsPerIteration + this.slot;
    // Cross-play draws outside the run's iterations.
    const inEpochs = config.corpus.order === "epochs" && this.iteration >= 0;
    return corpus.draw(this.random("passage"), {
      ...(inEpochs && { turn: { seed: config.seed, number } }),
      maxTokens: config.corpus.maxPassageTokens,
      countTokens: (text) => sampler.tokenizer.count(text),
    });
  }

  /** A whole document, by its place in the corpus. */
  readDocument(index: number): Promise<Passage> {
    const { corpus } = this.services;
    if (corpus === null) throw new Error("The method read a document without asking for a corpus.");
    return corpus.read(index);
  }

  async encodeTarget(request: TargetRequest): Promise<{ target: Target; tokens: TargetTokens }> {
    const { role, template, values, text, laterTurns } = request;
    const { prompter, sampler } = this.services;
    const parsed = typeof template === "string" ? prompter.template(template) : template;
    const { promptIds, ids } = await prompter.encodeTarget(parsed, values, text);
    const turns: Turn[] = [{ message: null, reply: givenReply(text, ids.length), calls: [] }];
    const given: [number, number][] = [];
    for (const turn of laterTurns) {
      const next = await prompter.encodeNextTarget(parsed, ids, turn.message, turn.text);
      given.push([ids.length, ids.length + next.promptIds.length]);
      ids.push(...next.promptIds, ...next.ids);
      turns.push({ message: turn.message, reply: givenReply(turn.text, next.ids.length), calls: [] });
    }
    const [length, limit] = [promptIds.length + ids.length, sampler.tokenizer.contextTokens];
    if (length > limit) {
      throw new InputError(
        `The supervised target "${text.slice(0, 40)}" has ${length} tokens with its prompt, but the model's context holds ${limit}. ` +
          "Shorten it, or serve the model with a longer context.",
      );
    }
    const { reply } = turns.at(-1) as Turn;
    const hasTurns = laterTurns.length > 0;
    return {
      target: { role, text: reply.text, tokenCount: reply.tokenCount, ...(hasTurns && { turns }) },
      tokens: { promptIds, ids, ...(hasTurns && { given }) },
    };
  }

  async ask(request: Ask): Promise<Answer[]> {
    const { speaker, template, values } = request;
    if (typeof speaker !== "string") return this.askEndpoint(speaker, request, []);
    return this.askPolicy(speaker, request, await this.services.prompter.encode(template, values));
  }

  /** The reply to one more message, or null if the trace or the model's context has no room for one. */
  async askNext(request: Ask, next: NextTurn): Promise<Answer | null> {
    const { prompter, sampler } = this.services;
    const { speaker } = request;
    const { turns, ids, maxTraceTokens, message, start } = next;
    const within = async (room: number, ask: (limited: Ask) => Promise<Answer[]>): Promise<Answer | null> =>
      room < 1
        ? null
        : ((await ask({ ...request, maxTokens: Math.min(request.maxTokens, room) }))[0] ?? null);
    if (typeof speaker !== "string") {
      const earlier = [...messagesOf(turns), { role: "user" as const, content: message }];
      const room = maxTraceTokens - sum(turns.map(({ reply }) => reply.tokenCount));
      return within(room, (limited) => this.askEndpoint(speaker, limited, earlier));
    }
    const isCutOff = Boolean(turns.at(-1)?.reply.truncated);
    const turn = await prompter.encodeNext(request.template, { ids, isCutOff }, message, start);
    const promptIds = [...next.promptIds, ...ids, ...turn.promptIds];
    const room =
      Math.min(maxTraceTokens + next.promptIds.length, sampler.tokenizer.contextTokens) - promptIds.length;
    return within(room, (limited) => this.askPolicy(speaker, limited, { ...turn, promptIds }));
  }

  /** Whether a request that may prove needless would keep no other waiting. */
  hasSpareCapacity(): boolean {
    const { config, sampler } = this.services;
    return config.vllm.useIdleSlots && (sampler.hasSpareCapacity?.() ?? false);
  }

  private key(purpose: string): SeedKey {
    return [this.services.config.seed, this.iteration, this.slot, purpose];
  }

  private send<T>({ signal }: Ask, work: (signal: AbortSignal) => Promise<T>): Promise<T> {
    return signal ? withSignals([this.signal, signal], work) : work(this.signal);
  }

  private async askPolicy(policy: string, request: Ask, prompt: EncodedPrompt): Promise<Answer[]> {
    const { count, maxTokens, temperature, topP, topK, constraint, trained, onEarlyReply } = request;
    if (trained && (constraint || topP !== undefined || topK !== undefined)) {
      throw new Error("Trained samples must come from the policy's whole distribution.");
    }
    const { promptIds, stop, givenCharacters } = prompt;
    const replyOf = (sample: EarlySample): EarlyReply => {
      const { truncated, tokenCount } = sample;
      return { text: prompt.wholeReply(sample), givenCharacters, truncated, tokenCount };
    };
    const samples = await this.send(request, (signal) =>
      this.services.sampler.sample({
        ...{ policy, promptIds, count, maxTokens, temperature, topP, topK, constraint, stop, signal },
        seed: deriveSeed(...this.key(request.purpose)),
        keepTokens: request.continues || (trained && this.keepsTokens),
        affinity: `${this.iteration}/${this.slot}`,
        priority: this.priority,
        onEarlySample: onEarlyReply && ((sample) => onEarlyReply(replyOf(sample))),
      }),
    );
    return samples.map((sample) => {
      const { policyVersion, lastPolicyVersion, tokens } = sample;
      return {
        ...{ ...replyOf(sample), policyVersion },
        ...(lastPolicyVersion && { lastPolicyVersion }),
        ...(tokens && { tokens: { ...tokens, promptIds } }),
      };
    });
  }

  private async askEndpoint(
    config: EndpointConfig,
    request: Ask,
    later: ReturnType<typeof messagesOf>,
  ): Promise<Answer[]> {
    const { maxTokens, temperature } = request;
    const endpoint = await this.services.endpoint(config);
    const messages = [
      ...chatMessages(this.services.prompter.template(request.template), request.values),
      ...later,
    ];
    const askOnce = async (index: number, signal: AbortSignal): Promise<Answer> => {
      // Some hosted APIs take only 32-bit seeds.
      const seed = deriveSeed(...this.key(request.purpose), index) % 2 ** 31;
      const { text, truncated, tokenCount } = await endpoint.chat({
        messages,
        maxTokens,
        temperature,
        seed,
        signal,
      });
      return { text, givenCharacters: 0, truncated, tokenCount, policyVersion: null };
    };
    return this.send(request, (signal) =>
      Promise.all(range(request.count).map((index) => askOnce(index, signal))),
    );
  }
}
