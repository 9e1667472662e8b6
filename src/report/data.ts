/** What the page is given. It travels with the script that reads it, so it is no stored format. */
import type { Place } from "../analysis/place.ts";
import type { Warning } from "../analysis/warnings/index.ts";
import type { Config } from "../config/schema.ts";
import type { Bounds, Estimate, EvaluationRecord } from "../runlog/evaluations.ts";
import type { GradedReply, IterationRecord, LoggedEvent, Task } from "../runlog/records.ts";

export interface IterationSummary extends IterationRecord {
  /** How many tasks fall in each of `PASS_RATE_BANDS`. */
  passRates: number[];
  /** Counts of rollouts. */
  answers: { right: number; total: number };
}

/** What an iteration that is under way, or was cut short, has logged. */
export interface UnfinishedIteration
  extends Pick<IterationRecord, "iteration" | "episodes" | "formats" | "invalidReasons"> {}

/** Scores may share an axis only if their keys are equal. */
export interface TestSet {
  key: string;
  name: string;
}

export interface EvaluationSummary extends EvaluationRecord {
  /** The overall score, or the mean of the user's own benchmarks where there is no other. */
  mean: Estimate | null;
  testSet: TestSet;
}

/** How a figure moved between the start of a run and its end. */
export interface Change {
  name: string;
  unit: "share" | "reward";
  before: number;
  after: number;
  /** Of `after - before`. */
  interval: Bounds;
  /** The interval's, in percent. */
  level: number;
  /** What was compared, in words. */
  basis: string;
  direction: "rose" | "fell" | "within noise";
  /** The counts of cut-off replies, if leaving out their questions would make the change look better than it is. */
  cutOff?: { before: number; after: number };
}

export interface Assessment {
  tone: "good" | "bad" | "unsure";
  headline: string;
  explanation: string;
  changes: Change[];
}

export const QUESTION_CHANGES = ["gained", "lost", "still right", "still wrong"] as const;
export type QuestionChange = (typeof QUESTION_CHANGES)[number];

/** The two evaluations behind the verdict, by their finished iterations. */
export interface ComparedEvaluations {
  before: number;
  after: number;
  counts: Partial<Record<QuestionChange, number>>;
}

export interface TestQuestion {
  /** `BENCHMARK/ID` */
  key: string;
  benchmark: string;
  task: Task;
  change: QuestionChange;
}

export interface AnsweredQuestion extends TestQuestion {
  before: GradedReply[];
  after: GradedReply[];
}

/** The first and the last episode in which a document gave a valid task. */
export interface Revisit {
  source: string;
  id: string;
  early: Place;
  late: Place;
}

/** A few episodes with valid tasks from the first iteration that has any, and from the last if that is another. */
export interface Ends {
  early: Place[];
  late: Place[];
}

/** A run that this one branched from. */
export interface Ancestor {
  name: string;
  runId: string;
  /** The checkpoint at which it was left. */
  iterations: number;
  changes: { key: string; before: unknown; after: unknown }[];
}

export interface RunSummary {
  name: string;
  runId: string;
  model: string;
  createdAt: string;
  config: Config;
  /** The parent comes first. */
  lineage: Ancestor[];
  status: "finished" | "running" | "stopped";
  iterations: IterationSummary[];
  unfinishedIterations: UnfinishedIteration[];
  evaluations: EvaluationSummary[];
  devEvaluations: EvaluationSummary[];
  /** The checkpoint that the development set chooses, by its finished iterations. */
  best: number | null;
  compared: ComparedEvaluations | null;
  assessment: Assessment;
  warnings: Warning[];
  /** What went wrong besides, in sentences. */
  incidents: string[];
  revisits: Revisit[];
  ends: Ends;
  /** The latest ones. */
  events: LoggedEvent[];
  /** Which side waits for the other, if that is worth saying. */
  balance: string | null;
}

/** One of several runs, whose damage must not cost the others. */
export interface UnreadableRun {
  name: string;
  failure: string;
}

export type RunEntry = RunSummary | UnreadableRun;

export interface SweepSummary {
  head: string[];
  rows: string[][];
  notes: string[];
  /** For each headline measure, each arm's gain over training. One seed gives no interval. */
  curves: {
    title: string;
    arms: { name: string; gains: { iterations: number; score: number; interval: Bounds | null }[] }[];
  }[];
}

export interface PackedEpisode extends Place {
  packed: string;
}

export interface EmbeddedEpisodes {
  /** How many the run has. */
  total: number;
  episodes: PackedEpisode[];
  /** The test questions that fit, with their replies. */
  packedQuestions: string;
}

/** What a report file holds. A served page holds none of it, and asks the server. */
export interface Embedded {
  writtenAt: string;
  /** Any unreadable runs come last, and have no sample. */
  packedRuns: string;
  packedSweep: string;
  samples: EmbeddedEpisodes[];
}

export const EMBEDDED_ELEMENT_ID = "embedded";
