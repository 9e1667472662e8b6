/** Gives a definition's `play` its episode, and checks what comes back. */
import type { SpiceError } from "../../base/errors.ts";
import type { Random } from "../../base/random.ts";
import type { EndpointConfig } from "../../config/sections/endpoint.ts";
import type { Passage } from "../../corpus/types.ts";
import type { Attempt, Play, Reply, Role, Rollout } from "../../runlog/records.ts";
import type { Ask, EarlyReply, EpisodeContext, EpisodePlace } from "../method.ts";
import {
  isValid,
  newAttempt,
  newPlay,
  passRateOf,
  tally,
  type ValidAttempt,
  valid,
} from "../shared/attempts.ts";
import { askInWaves } from "../shared/waves.ts";
import { ROLES } from "./define.ts";
import type {
  AskSampling,
  ChallengeSampling,
  EpisodeLabel,
  NewTask,
  PlayedEpisode,
  Sampling,
  SolveSampling,
} from "./definition.ts";
import { markAnswers, markRollouts, readReply } from "./grading.ts";
import { type Custom, failure, mistake, plainJson, taskFrom } from "./hooks.ts";
import { canTrainChallenger, type Turn } from "./phases.ts";
import type { Recorder } from "./recorder.ts";
import { askOf, checkKeys, checkPrompt, type Request } from "./requests.ts";

type Values = Record<string, string>;

/** What all episodes of a run share. */
export interface Shared {
  recorder: Recorder;
  /** By their settings, so that one model's requests share a connection and its limits. */
  models: Map<string, EndpointConfig>;
}

/** `passage` stands in for any that the episode would draw. */
export async function playEpisode(
  context: EpisodeContext,
  custom: Custom,
  shared: Shared,
  turn: Turn,
  passage: Passage | null = null,
): Promise<Play> {
  const episode = new UserEpisode(context, custom, shared, turn, passage);
  try {
    return episode.finish(await turn.play(episode));
  } catch (error) {
    context.signal.throwIfAborted();
    throw failure(custom, "play", error);
  }
}

class UserEpisode implements PlayedEpisode<object, unknown> {
  readonly iteration: number;
  readonly slot: number;
  readonly phase: string;
  readonly learners: readonly Role[];
  readonly options: object;
  readonly memories: readonly unknown[];
  private drawing: Promise<Passage> | null;
  private labelled: EpisodeLabel;
  /** Each attempt's name, from which its seeds come, and the request that wrote it if that can be trained on. */
  private readonly made = new Map<Attempt, { name: string; request: string | null }>();
  private readonly purposes = new Set<string>();
  private readonly repeats = new Map<string, number>();
  private pending = 0;

  constructor(
    private readonly context: EpisodeContext,
    private readonly custom: Custom,
    private readonly shared: Shared,
    turn: Turn,
    private drawn: Passage | null,
  ) {
    this.iteration = context.iteration;
    this.slot = context.slot;
    this.phase = turn.phase;
    this.learners = turn.learners;
    this.options = custom.options;
    this.memories = turn.memories;
    this.drawing = drawn && Promise.resolve(drawn);
    this.labelled = { format: custom.definition.name, answerType: null, selection: null };
  }

  random(purpose: string): number {
    return this.context.random(`own ${purpose}`).next();
  }

  draws(purpose: string): Random {
    return this.context.random(purpose);
  }

  label(label: Partial<EpisodeLabel>): void {
    const {
      format = this.labelled.format,
      answerType = null,
      selection = null,
      ...others
    } = { ...this.labelled, ...label };
    if (typeof format !== "string" || Object.keys(others).length > 0)
      throw this.mistake("label takes a format that is a string, an answerType and a selection.");
    if (this.made.size > 0)
      throw this.mistake("label must come before any attempt, since they are read under it.");
    this.labelled = { format, answerType, selection };
  }

  passage(): Promise<Passage> {
    return this.read("passage", () => this.context.drawPassage());
  }

  document(): Promise<Passage> {
    return this.read("document", () => this.context.readDocument(this.slot));
  }

  async challenge(prompt: string, values: Values, sampling: ChallengeSampling = {}): Promise<Attempt[]> {
    const { custom } = this;
    checkKeys(custom, "challenge", sampling);
    const { groupSize, challenger } = custom.config;
    const draft = sampling.draft && plainJson(custom, "a draft", sampling.draft);
    const trained = canTrainChallenger(custom) && this.trains("challenger", sampling);
    const group = JSON.stringify([prompt, values, sampling.temperature ?? challenger.temperature]);
    const purpose = this.ownPurpose(sampling) ?? this.purpose(`challenge ${group}`);
    const request: Request = {
      role: "challenger",
      purpose,
      template: prompt,
      values,
      trained,
      count: groupSize,
    };
    const writing = async (): Promise<Attempt[]> => {
      const replies = await this.askChallenger(request, sampling);
      return Promise.all(
        replies.map(async (reply) => ({
          ...newAttempt(reply, await readReply(custom, reply, this.place, { draft })),
          ...(draft && { draft }),
        })),
      );
    };
    const attempts = await this.awaited(writing());
    for (const [index, attempt] of attempts.entries())
      this.made.set(attempt, { name: `${purpose} ${index}`, request: trained ? group : null });
    return attempts;
  }

  pose(task: NewTask): Attempt {
    const attempt = newAttempt(null, valid(taskFrom(this.custom, "the task given to episode.pose", task)));
    this.made.set(attempt, { name: this.purpose(`pose ${task.question}`), request: null });
    return attempt;
  }

  async solve(attempt: Attempt, sampling: SolveSampling = {}): Promise<number> {
    checkKeys(this.custom, "solve", sampling);
    const purpose = this.claim("solve", attempt, sampling);
    const solved = attempt as ValidAttempt;
    const trained = this.trains("reasoner", sampling);
    const request = {
      purpose,
      template: sampling.prompt ?? "reasoner",
      values: { question: solved.task.question },
      trained,
    };
    const replies = await this.awaited(this.askReasoner(request, sampling));
    attempt.trainsReasoner = trained;
    Object.assign(attempt, await this.awaited(markRollouts(this.custom, solved, replies, this.place)));
    attempt.passRate = passRateOf(attempt.rollouts);
    return Number(attempt.passRate);
  }

  async solveOpenBook(attempt: Attempt, sampling: Sampling = {}): Promise<number> {
    checkKeys(this.custom, "solveOpenBook", sampling);
    const purpose = this.claim("solveOpenBook", attempt, sampling);
    const solved = attempt as ValidAttempt;
    const values = { document: (await this.awaited(this.passage())).text, question: solved.task.question };
    const request = { purpose, template: "open-book", values, trained: false };
    const replies = await this.awaited(this.askReasoner(request, sampling));
    attempt.openBook = await this.awaited(markAnswers(this.custom, solved, replies, this.place));
    return Number(passRateOf(attempt.openBook));
  }

  async teach(
    attempt: Attempt,
    lesson: { prompt?: string; values?: Values; text?: string } = {},
  ): Promise<void> {
    checkKeys(this.custom, "teach", lesson);
    this.claim("teach", attempt, {});
    const { task } = attempt as ValidAttempt;
    const { prompt = "reasoner", values = { question: task.question }, text = task.answer } = lesson;
    checkPrompt(this.custom, prompt, values);
    if (typeof text !== "string") throw this.mistake("teach takes a text that is a string.");
    const role = prompt === "reasoner" ? "reasoner" : "challenger";
    if (!this.learners.includes(role))
      throw this.mistake(`teach has a lesson for the ${role}, whose turn it is not. Check episode.learners.`);
    attempt.target = await this.awaited(this.context.encodeTarget({ role, template: prompt, values, text }));
  }

  async sample(prompt: string, values: Values, sampling: AskSampling = {}): Promise<Reply[]> {
    checkKeys(this.custom, "sample", sampling);
    const { role = "reasoner", purpose = this.purpose(`ask ${JSON.stringify([prompt, values])}`) } = sampling;
    if (!ROLES.includes(role)) throw this.mistake(`sample and ask take ${ROLES.join(" or ")} as a role.`);
    return this.context.ask(
      this.askOf({ role, purpose, template: prompt, values, trained: false, count: 1 }, sampling),
    );
  }

  async ask(prompt: string, values: Values, sampling: AskSampling = {}): Promise<string[]> {
    return (await this.sample(prompt, values, sampling)).map(({ text }) => text);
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
    return newPlay(this.labelled.format, attempts, {
      ...this.labelled,
      passage: this.drawn,
      trainsChallenger,
      sampled: tally([...made.keys()]),
    });
  }

  private get place(): EpisodePlace {
    const { format, answerType } = this.labelled;
    return { iteration: this.iteration, slot: this.slot, passage: this.drawn, format, answerType };
  }

  private trains(role: Role, { train = true, model }: Sampling & { train?: boolean }): boolean {
    return train && !model && this.learners.includes(role);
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

  /** Two groups with one seed would repeat each other's draws. */
  private ownPurpose({ purpose }: Sampling): string | undefined {
    if (purpose === undefined) return undefined;
    if (this.purposes.has(purpose))
      throw mistake(this.custom, `the purpose "${purpose}" was given twice in an episode.`);
    this.purposes.add(purpose);
    return purpose;
  }

  /** Checks that the step may be taken on the attempt, and gives its purpose. */
  private claim(step: string, attempt: Attempt, sampling: Sampling): string {
    const origin = this.made.get(attempt);
    if (!origin) throw this.mistake(`${step} takes one of this episode's attempts, not a copy.`);
    if (!isValid(attempt)) throw this.mistake(`${step} was given an invalid attempt. Check it with isValid.`);
    const purpose = `${step} ${origin.name}`;
    if (this.purposes.has(purpose)) throw this.mistake(`${step} was called twice for one attempt.`);
    this.purposes.add(purpose);
    return this.ownPurpose(sampling) ?? purpose;
  }

  private askChallenger(request: Request, sampling: ChallengeSampling): Promise<Reply[]> {
    const { waves, draft } = sampling;
    if (!waves) return this.context.ask(this.askOf(request, sampling));
    const after = (failures: number): Ask | null => {
      const count = waves(failures);
      const purpose = `${request.purpose}-from-${failures}`;
      return count === 0 ? null : this.askOf({ ...request, purpose }, { ...sampling, count });
    };
    const isEnough = (reply: EarlyReply): boolean => {
      const reading = readReply(this.custom, reply, this.place, { draft });
      if (!(reading instanceof Promise)) return reading.invalidReason === null;
      reading.catch(() => {});
      throw this.mistake("challenge cannot ask in waves while read is async.");
    };
    return askInWaves(this.context, { after, isEnough });
  }

  private askReasoner(request: Omit<Request, "role" | "count">, sampling: Sampling): Promise<Reply[]> {
    const count = this.custom.config.reasoner.rolloutsPerTask;
    return this.context.ask(this.askOf({ ...request, role: "reasoner", count }, sampling));
  }

  private askOf(request: Request, sampling: Sampling): Ask {
    return askOf(this.custom, request, sampling, this.shared.models);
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
