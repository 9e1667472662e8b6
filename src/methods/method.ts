import type { Random } from "../base/random.ts";
import type { EndpointConfig } from "../config/sections/endpoint.ts";
import type { TrainingConfig } from "../config/sections/training.ts";
import type { Passage } from "../corpus/types.ts";
import type { SampleRequest } from "../inference/types.ts";
import type { PromptNeeds } from "../prompts/library.ts";
import type { Template } from "../prompts/template.ts";
import type {
  Episode,
  GradedReply,
  IterationRecord,
  Play,
  Reply,
  Role,
  Target,
  Task,
} from "../runlog/records.ts";

/** Who answers: a policy of this run by name, or another model. */
export type ModelRef = string | EndpointConfig;

export interface Ask
  extends Pick<SampleRequest, "count" | "maxTokens" | "temperature" | "topP" | "topK" | "constraint"> {
  /** Unique within the episode, since the seed comes from it. */
  purpose: string;
  speaker: ModelRef;
  template: string;
  /** Always taken as plain text. */
  values: Record<string, string>;
  /** Whether these replies may end up in a trained group. */
  trained: boolean;
  /** Calls the request off. */
  signal?: AbortSignal;
  /** Hears of each reply as it ends. After a fault it may be drawn again, so this may guide only what is asked early. */
  onEarlyReply?(reply: EarlyReply): void;
}

export type EarlyReply = Omit<Reply, "policyVersion">;

/** A prompt, by name or in full, and the whole reply that a role is to learn for it. */
export interface Lesson extends Pick<Target, "role" | "text">, Pick<Ask, "values"> {
  template: string | Template;
}

/** All that an episode can do. Retries, versions and token ids are dealt with behind it. */
export interface EpisodeContext {
  readonly iteration: number;
  readonly slot: number;
  /** Aborts when the run stops. */
  readonly signal: AbortSignal;
  random(purpose: string): Random;
  drawPassage(): Promise<Passage>;
  /** A whole document, by its place in the corpus. */
  readDocument(index: number): Promise<Passage>;
  /** Put the replies themselves into the episode, not copies: their token ids are found by identity. */
  ask(request: Ask): Promise<Reply[]>;
  /** Whether a request that may prove needless would keep no other waiting. */
  hasIdleSlots(): boolean;
  /** Put the target itself on an attempt, likewise. */
  encodeTarget(lesson: Lesson): Promise<Target>;
}

/** A finished iteration, as later ones see it. */
export interface Finished<Memo> {
  record: IterationRecord;
  memo: Memo;
}

export interface UpdatePlan {
  /** Settings that this phase uses in place of the config's. */
  training?: Partial<Pick<TrainingConfig, "sequencesPerStep">>;
  /** Slots are drawn alike and no score rests on a later slot, so the first steps can be taken before the last episodes end. */
  early?: boolean;
  resetOptimizer?: boolean;
  /** By default the starting weights. */
  klReferenceVersion?: number;
}

export interface IterationPlan {
  phase: string;
  episodeCount: number;
  /** The policy that learns from this iteration's trained groups. */
  policy: string;
  update?: UpdatePlan;
  /** Later iterations wait for this one, whatever staleness is allowed. */
  blocksNext?: boolean;
  play(context: EpisodeContext): Promise<Play>;
}

/** Upper estimates for one iteration, taking every attempt as valid and every reply as full length. */
export interface IterationCost {
  phase: string;
  requests: number;
  sequences: number;
  sampledTokens: number;
  trainedSequences: number;
  optimizerSteps: number;
}

/** What must be in place before a method can play. */
export interface MethodNeeds {
  /** The policy that plays each role. Each distinct name is one set of weights. */
  policies: Record<Role, string>;
  prompts: PromptNeeds;
  /** Templates that come with the method, in place of any file. */
  ownPrompts?: Record<string, string>;
  corpus: boolean;
  /** The most tokens that values and a reply add to a template. */
  contextTokens: number;
}

/** What reading and marking may know of an episode. */
export type EpisodePlace = Pick<Episode, "iteration" | "slot" | "passage" | "format" | "answerType">;

/** Each role alone and untrained, played by the weights that are served as `policy`. */
export interface RoleByRole {
  write(context: EpisodeContext, policy: string, passage: Passage | null): Promise<Play>;
  answer(
    context: EpisodeContext,
    policy: string,
    questions: Pick<Play, "passage" | "format"> & { tasks: readonly Task[] },
  ): Promise<GradedReply[][]>;
}

/**
 * A self-play method. It keeps no state: all that it knows of the past is `history`, the finished iterations that
 * are certain to precede this one, each with the memo (plain JSON) that the method wrote. So a resume cannot
 * differ from an unbroken run. Making one, and all but `prepare` and `play`, must need no server or input file.
 */
export interface Method<Memo = unknown> {
  readonly needs: MethodNeeds;
  readonly roles: RoleByRole;
  /** Those of its options that can be logged, defaults included. */
  readonly options?: Record<string, unknown>;
  costs(): IterationCost[];
  /** Opens and checks the method's own inputs before a run, and gives their fingerprints. */
  prepare?(onRemark?: (text: string) => void, documentCount?: number): Promise<Record<string, string>>;
  plan(iteration: number, history: readonly Finished<Memo>[]): IterationPlan;
  /** Works out tasks and verdicts again from an episode's text, with the code that `play` uses. */
  grade(episode: Episode): Promise<Episode>;
  /** Marks answers that were given outside the run, such as an auditor's. */
  mark(task: Task, replies: readonly Reply[], place: EpisodePlace): Promise<GradedReply[]>;
  /** Fills in rewards and advantages. Reads no reply's text, so a caller may drop that to save memory. */
  score(episodes: readonly Episode[], history: readonly Finished<Memo>[]): Episode[];
  /** What later iterations need to know of these scored episodes. Reads no reply's text either. */
  memo(episodes: readonly Episode[]): Memo;
  /** What to tell the user when the run has ended. */
  conclude?(memos: readonly Memo[]): string | undefined;
  close?(): Promise<void>;
}

/** The iterations that are certain to be finished when `iteration` begins: those from 0 up to this count. */
export function historyLength(iteration: number, maxStaleness: number, lastBlocking: number): number {
  return Math.max(0, iteration - maxStaleness, lastBlocking + 1);
}
