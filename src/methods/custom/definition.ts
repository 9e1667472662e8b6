/** A method as a user writes it. docs/own-method.md is the guide. */
import type { Settings } from "../../config/schema.ts";
import type { Passage } from "../../corpus/types.ts";
import type { Attempt, Episode, GradedReply, Reply, Role, Rollout, Task } from "../../runlog/records.ts";
import type { Verdict } from "../../verifier/types.ts";

/** `type` tells the verifier what to expect, such as `Integer`. Without it, any kind of answer is read. */
export type NewTask = Pick<Task, "question" | "answer"> & Partial<Task>;

/** A chat model on an OpenAI-compatible server, with the keys of `challenger.endpoint`. */
export type OtherModel = NonNullable<NonNullable<Settings["challenger"]>["endpoint"]>;

/** What is left out comes from the config of the role. */
export interface Sampling {
  count?: number;
  maxTokens?: number;
  temperature?: number;
  /** By default the policy answers. Another model's replies are never trained on. */
  model?: OtherModel;
}

type Values = Record<string, string>;

// biome-ignore lint/suspicious/noExplicitAny: a note is whatever JSON the method recorded
export type Notes = Readonly<Record<string, any>>;

/** All that an episode can do. Seeds, retries, versions and token ids are dealt with behind it. */
export interface PlayedEpisode<Options, Memory> {
  readonly iteration: number;
  readonly slot: number;
  /** The name that `phase` gave this iteration. */
  readonly phase: string;
  readonly options: Options;
  /** What `remember` gave for each iteration that is sure to have finished, oldest first. */
  readonly memories: readonly Memory[];
  /** From 0 up to 1, and the same for the same purpose on a resume. */
  random(purpose: string): number;
  passage(): Promise<Passage>;
  /** In place of a drawn passage: the whole document whose place in the corpus is the episode's slot. */
  document(): Promise<Passage>;
  /** Samples attempts at a task, and reads each with `readTask`. An invalid one has no `task`. */
  challenge(prompt: string, values: Values, sampling?: Sampling): Promise<Attempt[]>;
  /** An attempt that no model wrote, such as a task from a file. It trains only the Reasoner. */
  pose(task: NewTask): Attempt;
  /** Samples and marks the Reasoner's answers, and gives their pass rate. They are trained on unless `train` is false. */
  solve(attempt: Attempt, sampling?: Sampling & { train?: boolean }): Promise<number>;
  /** The same with the passage in sight, through the prompt `open-book`. These are never trained on. */
  solveOpenBook(attempt: Attempt, sampling?: Sampling): Promise<number>;
  /** Trains on given text: by default, on the task's gold as the Reasoner's whole reply. */
  teach(attempt: Attempt, lesson?: { prompt?: string; values?: Values; text?: string }): Promise<void>;
  /** Replies that are neither trained on nor logged. Record what a reward needs of them. */
  ask(prompt: string, values: Values, sampling?: Sampling): Promise<string[]>;
  /** Runs async work, with retries, and logs its result in the `notes` of an attempt or a rollout. */
  record<T>(on: Attempt | Rollout, name: string, work: (signal: AbortSignal) => T | Promise<T>): Promise<T>;
}

export interface AttemptOutcome<Options> {
  /** Null for an invalid attempt. */
  task: Task | null;
  /** Null where `solve` or `solveOpenBook` was not called. */
  passRate: number | null;
  openBookPassRate: number | null;
  notes: Notes;
  options: Options;
}

export interface RolloutOutcome<Options>
  extends Pick<GradedReply, "verdict">,
    Pick<Reply, "tokenCount" | "truncated"> {
  task: Task;
  notes: Notes;
  options: Options;
}

export interface PhaseContext<Options, Memory> {
  iteration: number;
  /** How many the run is to have. */
  iterations: number;
  documentCount: number;
  options: Options;
  memories: readonly Memory[];
}

export interface Phase {
  name: string;
  /** By default `documentsPerIteration`. */
  episodes?: number;
  /** Later iterations wait for this one and get its memory, whatever staleness is allowed. */
  blocksNext?: boolean;
}

/** Only `play` may be async or call out. The other functions must be pure, so that a resume and a replay agree. */
// biome-ignore lint/suspicious/noExplicitAny: a definition with any options must be assignable to this
export interface MethodDefinition<Options extends object = any, Memory = any> {
  name: string;
  /** Change it when something that the functions import has changed, so that a run does not resume across that. */
  version?: string | number;
  /** Config keys, as in a recipe. */
  settings?: Settings;
  /** Its own settings, with their defaults. `--set options.NAME=...` changes one. */
  options?: Options;
  /** Templates by name. `reasoner` and `open-book` replace the packaged ones. */
  prompts?: Record<string, string>;
  /** False for a method that needs no corpus. */
  readsDocuments?: boolean;
  /** Limits on the work that `record` runs. */
  recording?: { tries?: number; atOnce?: number; timeoutSeconds?: number };
  /** For a method whose iterations are not all alike. */
  phase?(context: PhaseContext<Options, Memory>): Phase;
  /** Gives the attempts to log. If the policy wrote them, they are the Challenger's group. */
  play(episode: PlayedEpisode<Options, Memory>): Promise<Attempt[]>;
  readTask?(
    text: string,
    context: { passage: Passage | null; options: Options },
  ): NewTask | { invalid: string };
  /** Without it, the Challenger is not trained. */
  challengerReward?(outcome: AttemptOutcome<Options>): number;
  /** By default 1 for a right answer, and else 0. */
  reasonerReward?(outcome: RolloutOutcome<Options>): number;
  /** In place of the built-in verifier. */
  verify?(input: { task: Task; response: string }): boolean | Verdict;
  /** One for each of a group's rewards. By default, the reward less their mean. */
  advantages?(rewards: number[], role: Role): number[];
  /** Plain JSON that later iterations get in `memories`. The replies' text may be missing here. */
  remember?(episodes: readonly Episode[]): Memory;
  /** A text for the end of the run, from the memories of all its iterations. */
  conclude?(memories: readonly Memory[]): string | undefined;
}
