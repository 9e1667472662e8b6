/** Gives a definition's `play` its episode, and checks what comes back. */
import { messageOf, SpiceError } from "../../base/errors.ts";
import type { EndpointConfig } from "../../config/sections/endpoint.ts";
import type { Passage } from "../../corpus/types.ts";
import type { Attempt, Play, Reply, Rollout, Task } from "../../runlog/records.ts";
import { newAttempt, newPlay, newRollout, passRateOf, tally, valid } from "../attempts.ts";
import type { Ask, EpisodeContext } from "../method.ts";
import type { NewTask, PlayedEpisode, Sampling } from "./definition.ts";
import { type Custom, mistake, plainJson, readAttempt, taskFrom } from "./hooks.ts";
import type { Recorder } from "./recorder.ts";
import { checkPrompt, endpointOf } from "./requests.ts";

type Values = Record<string, string>;
type Sizes = Pick<Ask, "count" | "maxTokens" | "temperature">;

/** What all episodes of a run share. */
export interface Shared {
  recorder: Recorder;
  /** By their settings, so that one model's requests share a connection and its limits. */
  models: Map<string, EndpointConfig>;
}

export async function playEpisode(
  context: EpisodeContext,
  custom: Custom,
  shared: Shared,
  { phase, memories }: { phase: string; memories: readonly unknown[] },
): Promise<Play> {
  const episode = new UserEpisode(context, custom, shared, phase, memories);
  try {
    return episode.finish(await custom.definition.play(episode));
  } catch (error) {
    context.signal.throwIfAborted();
    throw error instanceof SpiceError ? error : mistake(custom, `play failed: ${messageOf(error)}`, error);
  }
}

class UserEpisode implements PlayedEpisode<object, unknown> {
  readonly iteration: number;
  readonly slot: number;
  readonly options: object;
  private drawing: Promise<Passage> | null = null;
  private drawn: Passage | null = null;
  /** Each attempt's name, from which its seeds come, and the request that wrote it if that can be trained on. */
  private readonly made = new Map<Attempt, { name: string; request: string | null }>();
  private readonly solved = new Set<string>();
  private readonly repeats = new Map<string, number>();
  private pending = 0;

  constructor(
    private readonly context: EpisodeContext,
    private readonly custom: Custom,
    private readonly shared: Shared,
    readonly phase: string,
    readonly memories: readonly unknown[],
  ) {
    this.iteration = context.iteration;
    this.slot = context.slot;
    this.options = custom.options;
  }

  random(purpose: string): number {
    return this.context.random(`own ${purpose}`).next();
  }

  passage(): Promise<Passage> {
    return this.read("passage", () => this.context.drawPassage());
  }

  document(): Promise<Passage> {
    return this.read("document", () => this.context.readDocument(this.slot));
  }

  async challenge(prompt: string, values: Values, sampling: Sampling = {}): Promise<Attempt[]> {
    const { config, definition } = this.custom;
    const sizes = { ...config.challenger, count: config.groupSize };
    const trained = config.challenger.train && !sampling.model && definition.challengerReward !== undefined;
    const request = JSON.stringify([prompt, values, sampling.temperature ?? sizes.temperature]);
    const purpose = this.purpose(`challenge ${request}`);
    const replies = await this.awaited(
      this.sample({ purpose, template: prompt, values, trained }, sizes, sampling),
    );
    return replies.map((reply, index) => {
      const attempt = newAttempt(reply, readAttempt(this.custom, reply, this.drawn));
      this.made.set(attempt, { name: `${purpose} ${index}`, request: trained ? request : null });
      return attempt;
    });
  }

  pose(task: NewTask): Attempt {
    const attempt = newAttempt(null, valid(taskFrom(this.custom, "the task given to episode.pose", task)));
    this.made.set(attempt, { name: this.purpose(`pose ${task.question}`), request: null });
    return attempt;
  }

  async solve(
    attempt: Attempt,
    { train = true, ...sampling }: Sampling & { train?: boolean } = {},
  ): Promise<number> {
    const { config, mark } = this.custom;
    const { task, purpose } = this.claim("solve", attempt);
    const trained = train && !sampling.model;
    const ask = { purpose, template: "reasoner", values: { question: task.question }, trained };
    const replies = await this.awaited(
      this.sample(ask, { ...config.reasoner, count: config.reasoner.rolloutsPerTask }, sampling),
    );
    attempt.rollouts = replies.map((reply) => newRollout(mark(task, reply)));
    attempt.trainsReasoner = trained;
    attempt.passRate = passRateOf(attempt.rollouts);
    return Number(attempt.passRate);
  }

  async solveOpenBook(attempt: Attempt, sampling: Sampling = {}): Promise<number> {
    const { config, mark } = this.custom;
    const { task, purpose } = this.claim("solveOpenBook", attempt);
    const values = { document: (await this.awaited(this.passage())).text, question: task.question };
    const ask = { purpose, template: "open-book", values, trained: false };
    const replies = await this.awaited(
      this.sample(ask, { ...config.reasoner, count: config.reasoner.rolloutsPerTask }, sampling),
    );
    attempt.openBook = replies.map((reply) => mark(task, reply));
    return Number(passRateOf(attempt.openBook));
  }

  async teach(
    attempt: Attempt,
    lesson: { prompt?: string; values?: Values; text?: string } = {},
  ): Promise<void> {
    const { task } = this.claim("teach", attempt);
    const { prompt = "reasoner", values = { question: task.question }, text = task.answer } = lesson;
    checkPrompt(this.custom, prompt, values);
    if (typeof text !== "string") throw this.mistake("teach takes a text that is a string.");
    const role = prompt === "reasoner" ? "reasoner" : "challenger";
    attempt.target = await this.awaited(this.context.encodeTarget({ role, template: prompt, values, text }));
  }

  async ask(prompt: string, values: Values, sampling: Sampling = {}): Promise<string[]> {
    const purpose = this.purpose(`ask ${JSON.stringify([prompt, values])}`);
    const sizes = { ...this.custom.config.reasoner, count: 1 };
    return (await this.sample({ purpose, template: prompt, values, trained: false }, sizes, sampling)).map(
      ({ text }) => text,
    );
  }

  async record<T>(
    on: Attempt | Rollout,
    name: string,
    work: (signal: AbortSignal) => T | Promise<T>,
  ): Promise<T> {
    if (
      ![...this.made.keys()].some((attempt) => attempt === on || attempt.rollouts.includes(on as Rollout))
    ) {
      throw this.mistake("record takes one of this episode's attempts or rollouts, not a copy.");
    }
    if (typeof work !== "function") throw this.mistake("record takes a function, so that it can try again.");
    const result = await this.awaited(this.shared.recorder.run(name, work, this.context.signal));
    on.notes = { ...on.notes, [name]: plainJson(this.custom, `the note "${name}"`, result) };
    return result;
  }

  finish(attempts: Attempt[]): Play {
    const { custom, made } = this;
    if (
      !Array.isArray(attempts) ||
      new Set(attempts).size < attempts.length ||
      !attempts.every((each) => made.has(each))
    ) {
      throw mistake(
        custom,
        "play must return a list of the episode's own attempts, each once, and not copies.",
      );
    }
    if (this.pending > 0)
      throw mistake(custom, "play returned while work was under way. An await is missing.");
    const requests = new Set(attempts.map((attempt) => made.get(attempt)?.request));
    if (requests.size > 1) {
      throw mistake(
        custom,
        "play returned attempts of different prompts or writers, which cannot be compared as one group.",
      );
    }
    const trainsChallenger = typeof [...requests][0] === "string";
    return newPlay(custom.definition.name, attempts, {
      passage: this.drawn,
      trainsChallenger,
      sampled: tally([...made.keys()]),
    });
  }

  /** An episode has one passage, so the first call decides. */
  private async read(step: string, get: () => Promise<Passage>): Promise<Passage> {
    if (this.custom.definition.readsDocuments === false)
      throw this.mistake(`${step} needs readsDocuments to be true.`);
    this.drawing ??= get();
    this.drawn = await this.drawing;
    return this.drawn;
  }

  /** By what is asked and not by when, so that the order in which replies arrive changes no seed. */
  private purpose(what: string): string {
    const count = this.repeats.get(what) ?? 0;
    this.repeats.set(what, count + 1);
    return `${what} ${count}`;
  }

  private claim(step: string, attempt: Attempt): { task: Task; purpose: string } {
    const origin = this.made.get(attempt);
    if (!origin) throw this.mistake(`${step} takes one of this episode's attempts, not a copy.`);
    if (!attempt.task) throw this.mistake(`${step} was given an invalid attempt. Check that it has a task.`);
    const purpose = `${step} ${origin.name}`;
    if (this.solved.has(purpose)) throw this.mistake(`${step} was called twice for one attempt.`);
    this.solved.add(purpose);
    return { task: attempt.task, purpose };
  }

  private sample(
    ask: Pick<Ask, "purpose" | "template" | "values" | "trained">,
    usual: Sizes,
    { count = usual.count, maxTokens = usual.maxTokens, temperature = usual.temperature, model }: Sampling,
  ): Promise<Reply[]> {
    checkPrompt(this.custom, ask.template, ask.values);
    if (![count, maxTokens].every((size) => Number.isInteger(size) && size > 0) || !(temperature >= 0)) {
      throw mistake(
        this.custom,
        "count and maxTokens must be whole numbers above 0, and temperature at least 0.",
      );
    }
    // vLLM's logprobs are checked before a run, for the config's temperatures alone.
    if (ask.trained && temperature !== usual.temperature) {
      throw mistake(
        this.custom,
        "replies that are trained on take their temperature from the config. Put it in settings.",
      );
    }
    const speaker = model ? endpointOf(this.custom, model, this.shared.models) : this.custom.policy;
    return this.context.ask({ ...ask, speaker, count, maxTokens, temperature });
  }

  /** For work that changes an attempt. An `ask` may outlive the try of a `record` that timed out. */
  private async awaited<T>(work: Promise<T>): Promise<T> {
    this.pending++;
    return work.finally(() => this.pending--);
  }

  private mistake(what: string): SpiceError {
    return mistake(this.custom, `episode.${what}`);
  }
}
