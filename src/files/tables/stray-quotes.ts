/** Tables that were written with no quoting, in which a quotation mark is only text. */
import type { Chunks } from "../chunks.ts";
import { limits } from "../limits.ts";
import type { CsvLayout } from "./csv-layout.ts";

/** This many whole rows in a run are not the lines of one cell. */
const convincingRows = 20;

/**
 * Quotes the cells of lines that a stray mark would otherwise join, so that the parser takes them as they stand.
 * A mark is stray if every line that it would take in is a whole row by itself.
 */
export async function* protectStrayQuotes(chunks: Chunks, head: Buffer, layout: CsvLayout): Chunks {
  const { delimiter, width } = layout;
  const isNumbered = (line: string): boolean => /^[\w-]*\d$/.test(line.slice(0, line.indexOf(delimiter)));
  const isRow = (line: string): boolean => {
    const cells = line.split(delimiter);
    // Prose has commas and semicolons of its own, so there only a numbered line counts.
    return (
      width > 1 && cells.length === width && (delimiter === "\t" ? !line.startsWith("\t") : isNumbered(line))
    );
  };
  const literal = (line: string): string =>
    line.includes('"')
      ? line
          .split(delimiter)
          .map((cell) => `"${cell.replaceAll('"', '""')}"`)
          .join(delimiter)
      : line;
  const isUnquoted = showsNoQuoting(head, layout);
  let inQuote = false;
  /** The lines since a quote opened, while each could be a row. */
  let held: string[] = [];

  const take = (line: string, out: string[]): void => {
    if (isUnquoted && isRow(line)) {
      out.push(literal(line));
      return;
    }
    const wasInQuote = inQuote;
    inQuote = endsInQuote(line, inQuote, delimiter);
    const continues = line === "" || (isRow(line) && isNumbered(line) === isNumbered(held[0] ?? ""));
    const mayBeStray = held.length > 0 ? continues : inQuote && !wasInQuote && isRow(line);
    if (!mayBeStray) out.push(...held.splice(0), line);
    else if (held.push(line) > convincingRows || !inQuote) release(out);
  };
  const release = (out: string[]): void => {
    out.push(...held.map(literal));
    held = [];
    inQuote = false;
  };

  let begun = "";
  for await (const chunk of chunks) {
    const lines = chunk.toString("latin1").split("\n");
    lines[0] = begun + lines[0];
    begun = lines.pop() as string;
    const out: string[] = [];
    for (const line of lines) take(line, out);
    // The parser reports a row that is over the limit.
    if (begun.length > limits.documentBytes) out.push(begun);
    if (out.length > 0) yield Buffer.from(`${out.join("\n")}\n`, "latin1");
  }
  const out: string[] = [];
  if (begun !== "") take(begun, out);
  // A file that ends inside its last cell may have been cut off, which the parser reports.
  if (held.length === 1 && delimiter !== "\t") out.push(...held);
  else release(out);
  if (out.length > 0) yield Buffer.from(`${out.join("\n")}\n`, "latin1");
}

/** A TSV file in which every line is a row, no mark is doubled, and some cell has marks that no writer would leave. */
function showsNoQuoting(head: Buffer, { delimiter, width, skippedLines }: CsvLayout): boolean {
  const text = head.toString("latin1", 0, head.lastIndexOf("\n"));
  if (delimiter !== "\t" || text.includes('""')) return false;
  const rows = text
    .split("\n")
    .slice(skippedLines)
    .filter(Boolean)
    .map((line) => line.split(delimiter));
  const isLoose = (cell: string): boolean => cell.includes('"') && !/^"[^"]*"$/.test(cell);
  const isHeaderQuoted = rows[0]?.some((cell) => cell.startsWith('"'));
  return !isHeaderQuoted && rows.every((cells) => cells.length === width) && rows.flat().some(isLoose);
}

/** A quote opens only at the start of a cell, and the first mark that is not doubled closes it. */
function endsInQuote(line: string, startsInQuote: boolean, delimiter: string): boolean {
  let inQuote = startsInQuote;
  for (let at = line.indexOf('"'); at >= 0; at = line.indexOf('"', at + 1)) {
    if (!inQuote) inQuote = at === 0 || line[at - 1] === delimiter;
    else if (line[at + 1] === '"') at++;
    else inQuote = false;
  }
  return inQuote;
}
