/** A method as a user writes it. docs/own-method.md is the guide. */
import type { Random } from "../../base/random.ts";
import type { Config, Settings } from "../../config/schema.ts";
import type { Passage } from "../../corpus/types.ts";
import type {
  Attempt,
  Episode,
  GradedReply,
  IterationRecord,
  Play,
  Reply,
  Role,
  Rollout,
  Task,
} from "../../runlog/records.ts";
import type { Verdict } from "../../verifier/types.ts";
import type { Ask, EarlyReply, EpisodePlace, IterationCost, UpdatePlan } from "../method.ts";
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
  /** What the seed comes from, in place of what is asked. */
  purpose?: string;
}

export interface ChallengeSampling extends Sampling {
  train?: boolean;
  /** Asks until an attempt is valid. It gives the count to ask for after so many failures, or 0 to give up. */
  waves?(failures: number): number;
  /** What is settled of the task before the reply. It is logged, and `read` gets it. */
  draft?: Task;
}

export interface SolveSampling extends Sampling {
  train?: boolean;
  /** By default `reasoner`. It is given `{question}`. */
  prompt?: string;
}

export interface AskSampling extends Sampling {
  /** Whose weights and sizes are used. By default the Reasoner's. */
  role?: Role;
}

/** What kind of episode this is. `format` is by default the method's name, and reports group by it. */
export type EpisodeLabel = Pick<Play, "format" | "answerType" | "selection">;

type Values = Record<string, string>;

// biome-ignore lint/suspicious/noExplicitAny: a note is whatever JSON the method recorded
export type Notes = Readonly<Record<string, any>>;

/** All that an episode can do. Seeds, retries, versions and token ids are dealt with behind it. */
export interface PlayedEpisode<Options = object, Memory = unknown> {
  readonly iteration: number;
  readonly slot: number;
  /** The name that `phase` gave this iteration. */
  readonly phase: string;
  /** The roles whose weights this iteration updates. */
  readonly learners: readonly Role[];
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
  /** In place of a drawn passage: the whole document whose place in the corpus is the episode's slot. */
  document(): Promise<Passage>;
  /** Samples attempts at a task, and reads each with `readTask`. An invalid one has no `task`. */
  challenge(prompt: string, values: Values, sampling?: ChallengeSampling): Promise<Attempt[]>;
  /** An attempt that no model wrote, such as a task from a file. It trains only the Reasoner. */
  pose(task: NewTask): Attempt;
  /** Samples and marks the Reasoner's answers, and gives their pass rate. They are trained on unless `train` is false. */
  solve(attempt: Attempt, sampling?: SolveSampling): Promise<number>;
  /** The same with the passage in sight, through the prompt `open-book`. These are never trained on. */
  solveOpenBook(attempt: Attempt, sampling?: Sampling): Promise<number>;
  /** Trains on given text: by default, on the task's gold as the Reasoner's whole reply. */
  teach(attempt: Attempt, lesson?: { prompt?: string; values?: Values; text?: string }): Promise<void>;
  /** Replies that are neither trained on nor logged. Record what a reward needs of them. */
  sample(prompt: string, values: Values, sampling?: AskSampling): Promise<Reply[]>;
  /** The texts of `sample`. */
  ask(prompt: string, values: Values, sampling?: AskSampling): Promise<string[]>;
  /** Runs async work, with retries, and logs its result in the `notes` of an attempt or a rollout. */
  record<T>(on: Attempt | Rollout, name: string, work: (signal: AbortSignal) => T | Promise<T>): Promise<T>;
}

/** What is known of an episode both while it is played and from its log. */
export interface EpisodeFacts<Options = object> extends EpisodePlace {
  options: Options;
}

export interface ReadingFacts<Options = object> extends EpisodeFacts<Options> {
  /** The one given to `challenge`. */
  draft: Task | null;
  /** In a replay, the task that was read at the time. */
  loggedTask: Task | null;
}

/** A verdict for each reply. A vote may also settle the gold `answer`, or find the task `invalid`. */
export interface Marks {
  verdicts: Verdict[];
  answer?: string;
  invalid?: string | null;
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

export interface PhaseUpdate extends Omit<UpdatePlan, "training"> {
  /** In place of `training.sequencesPerStep`. */
  sequencesPerStep?: number;
}

export interface Phase<Options = object, Memory = unknown> {
  name: string;
  /** By default `documentsPerIteration`. */
  episodes?: number;
  /** Later iterations wait for this one and get its memory, whatever staleness is allowed. */
  blocksNext?: boolean;
  /** Where the roles have separate weights, whose are updated. By default they take turns. */
  trains?: Role;
  update?: PhaseUpdate;
  /** In place of the method's `play`. */
  play?(episode: PlayedEpisode<Options, Memory>): Promise<Attempt[]>;
}

/** Upper estimates for one iteration of a phase. */
export interface PhaseCost
  extends Omit<IterationCost, "optimizerSteps">,
    Pick<PhaseUpdate, "sequencesPerStep"> {}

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
  /** A name for each role's weights. Two names are two sets. By default the roles share one. */
  weights?: Record<Role, string>;
  /** The most tokens that values and a reply add to a template. By default a passage and a reply of each role. */
  contextTokens?: number;
  /** For `--dry-run`. */
  costs?: PhaseCost[];
  /** Limits on the work that `record` runs. */
  recording?: { tries?: number; atOnce?: number; timeoutSeconds?: number };
  /** Runs before any episode is played. It may give hashes of its inputs, so that no resume spans a change in one. */
  open?(context: { onRemark(text: string): void }): Promise<Record<string, string> | undefined>;
  /** Also runs after a replay, which does not call `open`. */
  close?(): void | Promise<void>;
  /** A function, for a method whose iterations are not all alike. */
  phase?: Phase<Options, Memory> | ((context: PhaseContext<Options, Memory>) => Phase<Options, Memory>);
  /** Gives the attempts to log. If the policy wrote them, they are the Challenger's group. */
  play?(episode: PlayedEpisode<Options, Memory>): Promise<Attempt[]>;
  /** The Challenger's half of `play`, for cross-play. By default, `play` up to its first `challenge`. */
  write?(episode: PlayedEpisode<Options, Memory>): Promise<Attempt[]>;
  readTask?(text: string, facts: EpisodeFacts<Options>): NewTask | { invalid: string };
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
  challengerReward?(outcome: AttemptOutcome<Options>): number;
  /** By default 1 for a right answer, and else 0. */
  reasonerReward?(outcome: RolloutOutcome<Options>): number;
  /** One for each of a group's rewards. By default, the reward less their mean. */
  advantages?(rewards: number[], role: Role): number[];
  /** In place of those three: gives an iteration's episodes with `reward` and `advantage`. Replies may lack their text. */
  score?(episodes: readonly Episode[], context: { options: Options; memories: readonly Memory[] }): Episode[];
  /** For a what-if: chooses again, from a logged episode, the attempts whose rollouts `play` had trained on. */
  retrain?(episode: Episode): Iterable<Attempt>;
  /** Plain JSON that later iterations get in `memories`. The replies' text may be missing here. */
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
  /** Config keys, as in a recipe. */
  settings?: Settings;
  /** Its own settings, with their defaults. `--set options.NAME=...` changes one. */
  options?: Options;
  /** Gives the parts that follow from the run's config, or that share something such as a sandbox. It starts nothing. */
  configure?(config: Config, options: Options): MethodParts<Options, Memory>;
}
