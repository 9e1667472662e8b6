/** A method as a user writes it. docs/own-method.md is the guide. */
import type { Random } from "../../base/random.ts";
import type { Config, Settings } from "../../config/schema.ts";
import type { Corpus, Passage } from "../../corpus/types.ts";
import type { Template } from "../../prompts/template.ts";
import type {
  Attempt,
  Episode,
  GradedReply,
  IterationRecord,
  Play,
  Reply,
  Rollout,
  StopReason,
  Task,
  Turn,
} from "../../runlog/records.ts";
import type { Trace } from "../../runlog/traces.ts";
import type { Verdict } from "../../verifier/types.ts";
import type { Ask, EarlyReply } from "../context.ts";
import type { Reading } from "../shared/attempts.ts";

/** `type` tells the verifier what to expect, such as `Integer`. Without it, any kind of answer is read. */
export type NewTask = Pick<Task, "question" | "answer"> & Partial<Task>;

/** A chat model on an OpenAI-compatible server, with the keys of `challenger.endpoint`. */
export type OtherModel = NonNullable<NonNullable<Settings["challenger"]>["endpoint"]>;

/** What is left out comes from the config of the role. `topP`, `topK` and `constraint` are for untrained replies. */
export interface Sampling extends Pick<Ask, "topP" | "topK" | "constraint"> {
  count?: number;
  maxTokens?: number;
  temperature?: number;
  /** By default the role's weights answer. Another model's replies are never trained on. */
  model?: OtherModel | null;
  /** A name from which the sampling seed is derived. By default the seed comes from the prompt and its values. */
  purpose?: string;
}

export interface TrainedSampling extends Sampling {
  train?: boolean;
  /** In place of the role's `play`. */
  play?: RolePlay;
}

export interface GroupSampling extends Omit<TrainedSampling, "purpose"> {
  /** By default the prompt that has the role's name. */
  prompt?: string;
  /**
   * The attempt, rollout or trace that this group responds to. The group's rewards see it as `parent`, and its own
   * reward sees the group among `children`.
   */
  on?: Attempt | Rollout | PlayedTrace;
}

export interface ChallengeSampling extends TrainedSampling {
  /**
   * Samples in batches until an attempt is valid. Given the number of failures so far, it returns the size of the
   * next batch, or 0 to give up.
   */
  waves?(failures: number): number;
  /**
   * The parts of the task that the method fixed before sampling, such as a program to show. They are logged and
   * passed to `read`.
   */
  draft?: Task;
}

export interface SolveSampling extends TrainedSampling {
  /** By default `reasoner`. It is given `{question}`. */
  prompt?: string;
}

export interface OpenBookSampling extends Sampling {
  /** The text to show the Reasoner, in place of the episode's passage. */
  document?: string;
}

/** Given text to train on. By default it is the task's gold, as the Reasoner's whole reply. */
export interface Lesson {
  /** By default the role that has the prompt's name, or else the Challenger. */
  role?: string;
  prompt?: string | Template;
  values?: Values;
  text?: string;
  /** Each is a message, which is not trained on, and the reply to it. */
  laterTurns?: readonly { message: string; text: string }[];
}

export interface AskSampling extends Sampling {
  /** Whose weights and sizes are used. By default the Reasoner's. */
  role?: string;
}

/** What kind of episode this is. `format` is by default the method's name, and reports group by it. */
export type EpisodeLabel = Pick<Play, "format" | "answerType" | "selection">;

type Values = Record<string, string>;

// biome-ignore lint/suspicious/noExplicitAny: a note is whatever JSON the method recorded
export type Notes = Readonly<Record<string, any>>;

/** One role's conversation, once it has given its first reply. At a limit, `tell` and `call` end the `play`. */
// biome-ignore lint/suspicious/noExplicitAny: a trace with any options must be assignable to this
export interface PlayedTrace<Options = any> {
  readonly role: string;
  /** Its place in its group. */
  readonly index: number;
  /** What its prompt was filled with. */
  readonly values: Readonly<Values>;
  readonly options: Options;
  readonly turns: readonly Turn[];
  readonly lastReply: string;
  readonly stopped: StopReason | null;
  notes: Notes;
  /** Says something to the role, and gives its reply. `start` begins that reply, in place of the prompt's. */
  tell(message: string, options?: { start?: string }): Promise<string>;
  /** Runs one of the method's tools, and logs its input and output. */
  call(tool: string, input?: unknown): Promise<string>;
  /** Logs plain JSON, which a reward finds in `notes`. */
  note(notes: Record<string, unknown>): void;
}

export type RolePlay<Options = object> = (trace: PlayedTrace<Options>) => unknown;

/** All that an episode can do. Seeds, retries, versions and token ids are dealt with behind it. */
export interface PlayedEpisode<Options = object, Memory = unknown> {
  readonly iteration: number;
  readonly slot: number;
  /** The name that `phase` gave this iteration. */
  readonly phase: string;
  /** The roles whose weights this iteration updates. */
  readonly learners: readonly string[];
  readonly options: Options;
  /** What `remember` gave for each iteration that is sure to have finished, oldest first. */
  readonly memories: readonly Memory[];
  /** From 0 up to 1, and the same for the same purpose on a resume. */
  random(purpose: string): number;
  /** A whole stream of such numbers, which can also pick and shuffle. */
  draws(purpose: string): Random;
  /** Call it before `challenge`, so that a reply is read under the label that is logged. */
  label(label: Partial<EpisodeLabel>): void;
  passage(): Promise<Passage>;
  /**
   * Reads a document, or part of one, instead of a random passage. By default it is the whole document whose index is
   * the episode's slot.
   */
  document(part?: DocumentPart): Promise<Passage>;
  /**
   * Plays a group of conversations of an extra role, all from one prompt. A trace that a tool's failure ended is
   * logged, but not returned.
   */
  group(role: string, values: Values, sampling?: GroupSampling): Promise<PlayedTrace<Options>[]>;
  /** Samples attempts at a task, and reads each with `readTask`. An invalid one has no `task`. */
  challenge(prompt: string, values: Values, sampling?: ChallengeSampling): Promise<Attempt[]>;
  /** An attempt that no model wrote, such as a task from a file. It trains only the Reasoner. */
  pose(task: NewTask): Attempt;
  /** Samples and marks the Reasoner's answers, and gives their pass rate. They are trained on unless `train` is false. */
  solve(attempt: Attempt, sampling?: SolveSampling): Promise<number>;
  /** The same with the passage in sight, through the prompt `open-book`. These are never trained on. */
  solveOpenBook(attempt: Attempt, sampling?: OpenBookSampling): Promise<number>;
  teach(attempt: Attempt, lesson?: Lesson): Promise<void>;
  /** Replies that are neither trained on nor logged. Record what a reward needs of them. */
  sample(prompt: string, values: Values, sampling?: AskSampling): Promise<Reply[]>;
  /** The texts of `sample`. */
  ask(prompt: string, values: Values, sampling?: AskSampling): Promise<string[]>;
  /** Runs async work, with retries, and logs its result in the `notes` of an attempt, a rollout or a trace. */
  record<T>(
    on: Attempt | Rollout | PlayedTrace,
    name: string,
    work: (signal: AbortSignal) => T | Promise<T>,
  ): Promise<T>;
}

export type EpisodePlace = Pick<Episode, "iteration" | "slot" | "passage" | "format" | "answerType">;

/** What is known of an episode both while it is played and from its log. */
export interface EpisodeFacts<Options = object> extends EpisodePlace {
  options: Options;
}

export interface ReadingFacts<Options = object> extends EpisodeFacts<Options> {
  /** The one given to `challenge`. */
  draft: Task | null;
  /** In a replay, the task that was read at the time. */
  loggedTask: Task | null;
  /** All of the attempt's turns, if the Challenger has a `play`. */
  turns?: readonly Turn[];
}

/** A verdict for each reply. A vote may also settle the gold `answer`, or find the task `invalid`. */
export interface Marks {
  verdicts: Verdict[];
  answer?: string;
  invalid?: string | null;
}

/** What every reward is told. */
export interface Outcome<Options = object, Memory = unknown> {
  turns: readonly Turn[];
  lastReply: string;
  /** The traces that were played on this one. */
  children: readonly Trace[];
  passage: Passage | null;
  /** All of it, as logged. */
  episode: Episode;
  notes: Notes;
  options: Options;
  memories: readonly Memory[];
}

export interface AttemptOutcome<Options, Memory = unknown> extends Outcome<Options, Memory> {
  /** Null for an invalid attempt. */
  task: Task | null;
  /** Null where `solve` or `solveOpenBook` was not called. */
  passRate: number | null;
  openBookPassRate: number | null;
  rollouts: readonly Rollout[];
  /** The reward that the extended method would give. */
  reward: number | null;
}

export interface RolloutOutcome<Options, Memory = unknown>
  extends Outcome<Options, Memory>,
    Pick<GradedReply, "verdict">,
    Pick<Reply, "tokenCount" | "truncated"> {
  task: Task;
  /** What it would earn by default. */
  reward: number;
}

export interface TraceOutcome<Options, Memory = unknown> extends Outcome<Options, Memory> {
  values: Readonly<Values>;
  stopped: StopReason | null;
  /** The trace that it was played on. That of a rollout has its `task` and `verdict`. */
  parent: Trace | null;
}

/** A trace that reaches one is ended, and its reason is logged. */
export interface RoleLimits {
  maxTurns?: number;
  /** All tokens after the prompt, sampled or told. */
  maxTraceTokens?: number;
  maxToolCalls?: number;
  /** For each call. */
  maxToolSeconds?: number;
}

/** The Challenger and the Reasoner take only `play` and the limits. */
export interface RoleDefinition<Options = object, Memory = unknown> extends RoleLimits {
  /** Takes each trace on from its first reply. Without it, a trace has one turn. */
  play?(trace: PlayedTrace<Options>): unknown;
  /** Without it or `score`, the role is not trained. */
  reward?(outcome: TraceOutcome<Options, Memory>): number;
  /** The role's traces whose rewards are compared. By default those of one group. */
  baseline?: "group" | "episode" | "iteration";
  /** Traces in a group, and the longest reply. By default the Reasoner's. */
  count?: number;
  maxTokens?: number;
}

/** The characters from `start` up to `end` of the document at this place in the corpus. */
export interface DocumentPart {
  index: number;
  start: number;
  end: number;
}

export interface OpenContext {
  onRemark(text: string): void;
  corpus: Pick<Corpus, "read" | "documentCount"> | null;
  signal: AbortSignal;
  /** The rows of the file `source` whose text quotes none of the questions that the run is scored on. */
  withoutTestQuestions<Row>(rows: Row[], textsOf: (row: Row) => string[], source: string): Row[];
}

export interface ToolObject<Options = object> {
  // biome-ignore lint/suspicious/noExplicitAny: the input is whatever JSON the method passed
  call(input: any, context: { signal: AbortSignal; options: Options }): string | Promise<string>;
  open?(context: OpenContext): void | Promise<void>;
  close?(): void | Promise<void>;
}

/** It gives text for the model to read, also of the model's own mistakes. An error means that the tool itself broke. */
export type Tool<Options = object> = ToolObject<Options> | ToolObject<Options>["call"];

export interface PhaseContext<Options = object, Memory = unknown> {
  iteration: number;
  /** How many the run is to have. */
  iterations: number;
  documentCount: number;
  options: Options;
  memories: readonly Memory[];
  /** The figures of the iterations that `memories` are of. */
  records: readonly IterationRecord[];
}

export interface PhaseUpdate {
  /**
   * Lets training begin before the last episodes end. Optimiser steps are then filled in slot order, so an episode's
   * content must not depend on its slot number.
   */
  early?: boolean;
  resetOptimizer?: boolean;
  /** By default the starting weights. */
  klReferenceVersion?: number;
  /** In place of `training.sequencesPerStep`. */
  sequencesPerStep?: number;
  /** In place of the rate that `training.schedule` gives this iteration. */
  learningRate?: number;
}

export interface Phase<Options = object, Memory = unknown> {
  name: string;
  /** By default `documentsPerIteration`. */
  episodes?: number;
  /** Later iterations wait for this one and get its memory, whatever staleness is allowed. */
  blocksNext?: boolean;
  /** Where the roles have separate weights, whose are updated. By default they take turns. */
  trains?: string;
  update?: PhaseUpdate;
  /** In place of the method's `play`. */
  play?: MethodParts<Options, Memory>["play"];
}

/** Upper estimates for one iteration of a phase. */
export interface PhaseCost extends Pick<PhaseUpdate, "sequencesPerStep"> {
  phase: string;
  requests: number;
  sequences: number;
  sampledTokens: number;
  trainedSequences: number;
}

/**
 * The parts that may follow from the config. Only `play`, `write` and `open` may call out. The other functions must
 * give the same for the same arguments, so that a resume and a replay agree.
 */
export interface MethodParts<Options = object, Memory = unknown> {
  /** Templates by name. `reasoner` and `open-book` replace the packaged ones. */
  prompts?: Record<string, string>;
  /** The packaged templates that it uses, each with the placeholders that a file in `prompts.folder` must keep. */
  packagedPrompts?: Record<string, readonly string[]>;
  /** False for a method that needs no corpus. */
  readsDocuments?: boolean;
  /** The turns of the Challenger and the Reasoner, and any further roles. */
  roles?: Record<string, RoleDefinition<Options, Memory>>;
  /** An unfinished episode is played again whole, so a tool must be safe to repeat. */
  tools?: Record<string, Tool<Options>>;
  /** A name for each role's weights. Two names are two sets. A role that is left out shares the Reasoner's. */
  weights?: { reasoner: string } & Record<string, string>;
  /** The config keys or sections that it reads besides the usual ones. A leading "!" names one that it ignores. */
  keys?: readonly string[];
  /** The most tokens that values and a reply add to a template. By default a passage and a reply of each role. Later turns are added. */
  contextTokens?: number;
  /** For `--dry-run`. */
  costs?: PhaseCost[];
  /** Limits on the work that `record` runs. */
  recording?: { tries?: number; atOnce?: number; timeoutSeconds?: number };
  /** Runs before any episode is played. It may give hashes of its inputs, so that no resume spans a change in one. */
  open?(context: OpenContext): Promise<Record<string, string> | undefined>;
  /**
   * For a method whose length follows from what `open` found: a number for each iteration, in place of `iterations`.
   * Each is the iteration's rough cost beside the others, for the estimate of the time left; 0 if it is unknown.
   */
  schedule?(): readonly number[];
  /** Also runs after a replay, which does not call `open`. */
  close?(): void | Promise<void>;
  /** Iterations that come first, such as a warm start. They are not scored, and leave no memories. */
  opening?: { iterations: number; phase(): Phase<Options, Memory> };
  /** A function, for a method whose iterations are not all alike. */
  phase?: Phase<Options, Memory> | ((context: PhaseContext<Options, Memory>) => Phase<Options, Memory>);
  /** Gives the attempts to log. If the policy wrote them, they are the Challenger's group. */
  // biome-ignore lint/suspicious/noConfusingVoidType: a play that makes no attempt has no return statement
  play?(episode: PlayedEpisode<Options, Memory>): Promise<Attempt[] | void>;
  /** The Challenger's half of `play`, for cross-play. By default, `play` up to its first `challenge`. */
  write?(episode: PlayedEpisode<Options, Memory>): Promise<Attempt[]>;
  readTask?(text: string, facts: ReadingFacts<Options>): NewTask | { invalid: string };
  /** In place of `readTask`. It also gets replies that were cut off. */
  read?(reply: EarlyReply, facts: ReadingFacts<Options>): Reading | Promise<Reading>;
  /** In place of the built-in verifier. */
  verify?(input: { task: Task; response: string }): boolean | Verdict;
  /** Marks all answers to a valid task together. Where it gives nothing, the verifier marks each. */
  mark?(
    attempt: Pick<Attempt, "reply" | "trainsReasoner"> & { task: Task },
    replies: readonly Reply[],
    facts: EpisodeFacts<Options>,
  ): Marks | undefined | Promise<Marks | undefined>;
  /** Without it or `score`, the Challenger is not trained. */
  challengerReward?(outcome: AttemptOutcome<Options, Memory>): number;
  /** By default 1 for a right answer, and else 0. */
  reasonerReward?(outcome: RolloutOutcome<Options, Memory>): number;
  /** One for each of a group's rewards. By default, the reward less their mean. */
  advantages?(rewards: number[], role: string): number[];
  /**
   * Replaces the reward and advantage functions: it returns an iteration's episodes with `reward` and `advantage`
   * filled in.
   */
  score?(episodes: readonly Episode[], context: { options: Options; memories: readonly Memory[] }): Episode[];
  /**
   * Used by `replay --set`. Given a logged episode, it returns the attempts whose rollouts `play` would train on
   * under the changed settings.
   */
  retrain?(episode: Episode): Iterable<Attempt>;
  /** Plain JSON that later iterations get in `memories`. */
  remember?(episodes: readonly Episode[]): Memory;
  /** A text for the end of the run, from the memories of all its iterations. */
  conclude?(memories: readonly Memory[]): string | undefined;
}

// biome-ignore lint/suspicious/noExplicitAny: a definition with any options must be assignable to this
export interface MethodDefinition<Options extends object = any, Memory = any>
  extends MethodParts<Options, Memory> {
  name: string;
  /** Change it when something that the functions import has changed, so that a run does not resume across that. */
  version?: string | number;
  /** Takes every part that it leaves out from SPICE. Its rewards get SPICE's as `reward`. */
  extends?: "spice";
  /** Config keys, as in a recipe. */
  settings?: Settings;
  /** Its own settings, with their defaults. `--set options.NAME=...` changes one. */
  options?: Options;
  /** Gives the parts that follow from the run's config, or that share something such as a sandbox. It starts nothing. */
  configure?(config: Config, options: Options): MethodParts<Options, Memory>;
}
