import { parse } from "csv-parse/sync";
import { countBy } from "../../base/numbers.ts";
import { findColumn } from "./columns.ts";

export interface CsvLayout {
  delimiter: string;
  /** The lines above the header: a title, blank lines or Excel's `sep=`. */
  skippedLines: number;
}

interface Candidate extends CsvLayout {
  /** Whether the header holds an expected name. */
  isKnown: boolean;
  width: number;
  /** The share of records as wide as the header. */
  regularity: number;
}

const delimiters: readonly string[] = [",", "\t", ";", "|"];
/** In a table of one column, a comma is just text. */
const noDelimiter = "\x1f";
const usualColumns: readonly string[] = ["id", "text", "question", "problem", "answer", "gold", "response"];

/** Finds the delimiter and the header from the start of a file. */
export function findCsvLayout(head: Buffer, usual: string, expected: readonly string[] = []): CsvLayout {
  const candidates = [...new Set([usual, ...delimiters])]
    .map((delimiter) => tryDelimiter(head, delimiter, [...expected, ...usualColumns]))
    .sort((a, b) => rank(b) - rank(a));
  const { delimiter, skippedLines, width } = candidates[0] as Candidate;
  return { delimiter: width > 1 ? delimiter : noDelimiter, skippedLines };
}

function rank({ isKnown, width, regularity }: Candidate): number {
  const isTable = width > 1 && (isKnown || regularity > 0.5);
  return (isKnown ? 4 : 0) + (isTable ? 2 + regularity : width === 1 ? 1 : 0);
}

function tryDelimiter(head: Buffer, delimiter: string, names: readonly string[]): Candidate {
  const records: { cells: string[]; skippedLines: number }[] = [];
  let lines = 0;
  parse(head, {
    delimiter,
    record_delimiter: "\n",
    relax_quotes: true,
    relax_column_count: true,
    // The head may end inside a quoted cell.
    skip_records_with_error: true,
    skip_empty_lines: true,
    to: 60,
    on_record(cells: string[], context) {
      if (filledWidth(cells) > 0 && !/^sep=.?$/i.test(cells.join(delimiter))) {
        records.push({ cells, skippedLines: lines });
      }
      lines = context.lines;
      return cells;
    },
  });
  const usualWidth = commonest(records.map(({ cells }) => filledWidth(cells)));
  const top = records.slice(0, 20);
  const first = top.find(({ cells }) => filledWidth(cells) >= usualWidth);
  const named = top.filter(({ cells }) => findColumn(cells, names) !== undefined);
  // A title may be a column's name, and a cell far down may be one too; neither is the header.
  const known =
    named.find(({ cells }, at) => filledWidth(cells) >= usualWidth && at === 0) ??
    named.find(({ cells }, at) => at === 1 && named[0] === top[0] && countNames(cells, names) > 1) ??
    named[0];
  const header = known && (known === first || isLabels(known.cells)) ? known : first;
  if (header === undefined) return { delimiter, skippedLines: 0, isKnown: false, width: 1, regularity: 0 };
  const body = records.slice(records.indexOf(header));
  return {
    delimiter,
    skippedLines: header.skippedLines,
    isKnown: header === known,
    width: header.cells.length,
    regularity: body.filter(({ cells }) => cells.length === header.cells.length).length / body.length,
  };
}

function countNames(cells: readonly string[], names: readonly string[]): number {
  return cells.filter((cell) => findColumn([cell], names) !== undefined).length;
}

/** Whether cells could be the names of columns. */
function isLabels(cells: readonly string[]): boolean {
  return cells.every((cell) => cell.length <= 60 && !/^\s*[\d.,-]+\s*$|[.?!]\s*$/.test(cell));
}

/** The number of cells, less the empty ones with which spreadsheets pad a line. */
export function filledWidth(cells: readonly string[]): number {
  return cells.findLastIndex((cell) => cell.trim() !== "" && cell !== "\x1a") + 1;
}

function commonest(widths: readonly number[]): number {
  const counts = Object.entries(countBy(widths.map(String)));
  counts.sort(([a, countA], [b, countB]) => countB - countA || Number(b) - Number(a));
  return Number(counts[0]?.[0] ?? 0);
}
