import type { Random } from "../base/random.ts";
import type { Domain } from "../config/sections/corpus.ts";

export interface CorpusDocument {
  id: string;
  text: string;
  domain?: Domain;
  /** Where its row says that it came from. */
  source?: string;
}

/** The part of a document that a Challenger reads. */
export interface Passage {
  /** The document's id within its source. */
  id: string;
  /** The name of the source that it came from, or what its row's `source` column says. */
  source: string;
  /** The path of the source that holds the row, where the row names another. */
  file?: string;
  domain?: Domain;
  text: string;
  /** Where the passage starts in the document, in characters. */
  start: number;
}

/** Draws with the numbers 0, 1, 2 and so on take every document once before any again, in an order that the seed gives. */
export interface DrawTurn {
  seed: number;
  number: number;
}

export interface DrawOptions {
  /** Without one, or if its document is left out, the draw is independent of all others. */
  turn?: DrawTurn;
  maxTokens: number;
  countTokens(text: string): Promise<number>;
}

/** What was left out, by reason. `unreadableFile` counts files, and the others documents. */
export interface SkipCounts {
  broken: number;
  nearEmpty: number;
  duplicate: number;
  unreadableFile: number;
}

export interface SourceSummary {
  name: string;
  files: number;
  documents: number;
  /** The share of draws that fall on this source. */
  share: number;
}

export interface CorpusSummary {
  documents: number;
  /** The sum of `skips`. */
  skipped: number;
  skips: SkipCounts;
  /** The first broken rows and unreadable files, each with its place. */
  problems: string[];
  /** Where a file's meaning may have been lost, as in a PDF's table with empty cells. */
  notes: string[];
  /** Files in folders that were not opened because of their kind. */
  passedOver: { files: number; examples: string[] };
  heldOut: number;
  /** The lengths of the documents. */
  characters: { total: number; min: number; median: number; p95: number; max: number };
  sources: SourceSummary[];
}

export interface Corpus {
  /** Changes when the documents do, and not when the files merely move. */
  readonly fingerprint: string;
  readonly documentCount: number;
  readonly summary: CorpusSummary;
  /** Its files on this machine. */
  readonly paths: readonly string[];
  /** Depends on its arguments alone, so a resumed run draws the same passages. */
  draw(random: Random, options: DrawOptions): Promise<Passage>;
  /** A whole document, from 0 up to `documentCount`. */
  read(index: number): Promise<Passage>;
  /** Writes its extracted text to the run's folder that it was opened with. */
  keep(): Promise<void>;
  /** From now on such a document is never drawn, and is read as empty. */
  leaveOut(isLeftOut: (document: Omit<Passage, "start">) => boolean): void;
  close(): Promise<void>;
}
