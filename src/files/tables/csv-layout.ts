import { parse } from "csv-parse/sync";
import { filledWidth, findHeader, headerSearchRows } from "./header.ts";

export interface CsvLayout {
  delimiter: string;
  /** The lines above the header: a title, blank lines or Excel's `sep=`. */
  skippedLines: number;
  /** The number of cells in the header. */
  width: number;
}

interface Candidate extends CsvLayout {
  /** Whether the header holds an expected name. */
  isKnown: boolean;
  /** The share of records as wide as the header. */
  regularity: number;
}

const delimiters: readonly string[] = [",", "\t", ";", "|"];
/** In a table of one column, a comma is just text. */
const noDelimiter = "\x1f";

/** Finds the delimiter and the header from the start of a file. */
export function findCsvLayout(head: Buffer, usual: string, expected: readonly string[] = []): CsvLayout {
  const candidates = [...new Set([usual, ...delimiters])]
    .map((delimiter) => tryDelimiter(head, delimiter, expected))
    .sort((a, b) => rank(b) - rank(a));
  const { delimiter, skippedLines, width } = candidates[0] as Candidate;
  return { delimiter: width > 1 ? delimiter : noDelimiter, skippedLines, width };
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
    to: headerSearchRows,
    on_record(cells: string[], context) {
      if (filledWidth(cells) > 0 && !/^sep=.?$/i.test(cells.join(delimiter))) {
        records.push({ cells, skippedLines: lines });
      }
      lines = context.lines;
      return cells;
    },
  });
  const { header, isKnown } = findHeader(records, names);
  if (header === undefined) return { delimiter, skippedLines: 0, isKnown: false, width: 1, regularity: 0 };
  const body = records.slice(records.indexOf(header));
  return {
    delimiter,
    skippedLines: header.skippedLines,
    isKnown,
    width: header.cells.length,
    regularity: body.filter(({ cells }) => cells.length === header.cells.length).length / body.length,
  };
}
