import type { Random } from "../../base/random.ts";
import type { TextOptions } from "../text.ts";

export type Row = Record<string, unknown>;

/** A range of bytes in a file. */
export interface Span {
  offset: number;
  length: number;
}

export interface GoodRow {
  /** The line on which the row starts; in Parquet, its number. */
  line: number;
  row: Row;
  /** Where the row's JSON stands in the file, if it can be read again from there as it is. */
  span?: Span;
}

export interface BrokenRow {
  line: number;
  problem: string;
}

export type RowResult = GoodRow | BrokenRow;

export interface RowOptions extends TextOptions {
  /** Column names that mark the header of a CSV or TSV file, below any title. */
  expectedColumns?: readonly string[];
  /** Chooses the columns of a Parquet file that are worth reading. */
  selectColumns?(columns: string[]): string[];
  /** Visits the row groups of a Parquet file in random order. */
  shuffle?: Random;
}
