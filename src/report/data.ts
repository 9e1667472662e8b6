/** What the page is given. It travels with the script that reads it, so it is no stored format. */
import type { Place } from "../analysis/place.ts";
import type { Warning } from "../analysis/warnings/index.ts";
import type { Config } from "../config/schema.ts";
import type { Bounds, Estimate, EvaluationRecord } from "../runlog/evaluations.ts";
import type { IterationRecord, LoggedEvent } from "../runlog/records.ts";

export interface IterationSummary extends IterationRecord {
  /** How many tasks fall in each of `PASS_RATE_BANDS`. */
  passRates: number[];
}

export interface EvaluationSummary extends EvaluationRecord {
  /** The overall score, or the mean of the user's own benchmarks where there is no other. */
  mean: Estimate | null;
}

/** How a figure moved between the start of a run and its end. */
export interface Change {
  name: string;
  unit: "share" | "reward";
  before: number;
  after: number;
  /** Of `after - before`. */
  interval: Bounds;
  direction: "rose" | "fell" | "within noise";
}

export interface Assessment {
  tone: "good" | "bad" | "unsure";
  headline: string;
  explanation: string;
  changes: Change[];
}

/** The first and the last episode in which a document gave a valid task. */
export interface Revisit {
  source: string;
  id: string;
  early: Place;
  late: Place;
}

export interface RunSummary {
  name: string;
  model: string;
  createdAt: string;
  config: Config;
  status: "finished" | "running" | "stopped";
  iterations: IterationSummary[];
  unfinishedIterations: number[];
  evaluations: EvaluationSummary[];
  assessment: Assessment;
  warnings: Warning[];
  /** What went wrong besides, in sentences. */
  mishaps: string[];
  revisits: Revisit[];
  /** The latest ones. */
  events: LoggedEvent[];
  /** Which side waits for the other, if that is worth saying. */
  balance: string | null;
}

export interface PackedEpisode extends Place {
  packed: string;
}

export interface EmbeddedEpisodes {
  /** How many the run has. */
  total: number;
  episodes: PackedEpisode[];
}

/** What a report file holds. A served page holds none of it, and asks the server. */
export interface Embedded {
  packedRuns: string;
  samples: EmbeddedEpisodes[];
}

export const EMBEDDED_ELEMENT_ID = "embedded";
