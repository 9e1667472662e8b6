import type { Random } from "../base/random.ts";

/** The part of a document that a Challenger reads. */
export interface Passage {
  /** The document's id within its source. */
  id: string;
  /** The name of the source that it came from. */
  source: string;
  text: string;
  /** Where the passage starts in the document, in characters. */
  start: number;
}

export interface DrawOptions {
  maxTokens: number;
  countTokens(text: string): Promise<number>;
}

export interface Corpus {
  /** Changes when the documents do, and not when the files merely move. */
  readonly fingerprint: string;
  readonly documentCount: number;
  /** Depends on `random` alone, so a resumed run draws the same passages. */
  draw(random: Random, options: DrawOptions): Promise<Passage>;
  close(): Promise<void>;
}
