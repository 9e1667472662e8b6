/** A table that is one JSON object, as `DataFrame.to_json` writes it by columns, by index or split, or as lists. */
import { InputError } from "../../base/errors.ts";
import { type Chunks, discard, peek } from "../chunks.ts";
import { formatBytes, limits, megabyte } from "../limits.ts";
import { findColumn } from "./columns.ts";
import { isRow, parseJsonRow } from "./json-row.ts";
import type { GoodRow, Row } from "./types.ts";

const smallBytes: number = 4 * megabyte;
/** A larger file is held whole only if it begins like one of these layouts. */
const frameStart =
  /^\s*\{\s*(?:"[^"]*"\s*:\s*\{\s*"[^"]*"\s*:\s*[^\s{[]|"[^"]*"\s*:\s*\{\s*"\d+"|"[^"]*"\s*:\s*\[\s*[^\s{])/;
const numberedStart = /^\s*\{\s*(?:"[^"]*"\s*:\s*\{\s*)?"\d+"\s*:|^\s*\{\s*"columns"/;

/** The rows, or else the text again from its start. */
export async function findFrame(
  source: Chunks,
  location: string,
  expected: readonly string[] = [],
): Promise<{ rows: GoodRow[] } | { head: Buffer; chunks: Chunks }> {
  let text = await peek(source, smallBytes);
  const start = text.head.toString("utf8", 0, 1000);
  if (!start.trimStart().startsWith("{")) return text;
  if (text.head.length >= smallBytes) {
    if (!frameStart.test(start)) return text;
    text = await peek(text.chunks, limits.wholeFileBytes);
  }
  if (text.head.length >= limits.wholeFileBytes) {
    if (!numberedStart.test(start)) return text;
    await discard(text.chunks);
    throw new InputError(
      `${location} is one JSON object, and over the limit of ${formatBytes(limits.wholeFileBytes)} for that layout. ` +
        'Write it with to_json(orient="records", lines=True).',
    );
  }
  const parsed = parseJsonRow(text.head, 1);
  const rows = "row" in parsed ? rowsOfFrame(parsed.row, text.head, expected) : undefined;
  return rows ? { rows: rows.map((row, at) => ({ line: at + 1, row })) } : text;
}

function rowsOfFrame(frame: Row, bytes: Buffer, expected: readonly string[]): Row[] | undefined {
  const [keys, values] = [Object.keys(frame), Object.values(frame)];
  const zip = (names: readonly unknown[], cell: (at: number) => unknown): Row =>
    Object.fromEntries(names.map((name, at) => [String(name), cell(at) ?? null]));
  const { columns, data } = frame;
  if (Array.isArray(columns) && Array.isArray(data) && data.every(Array.isArray)) {
    return data.map((cells) => zip(columns, (at) => cells[at]));
  }
  const names = (candidates: string[]): boolean => findColumn(candidates, expected) !== undefined;
  if (values.length > 1 && values.every(Array.isArray)) {
    const [first = []] = values;
    const isTable =
      values.every(({ length }) => length === first.length) && values.some(([one]) => !isRow(one));
    // Otherwise a list of tags would make a column beside a list of rows.
    const wrapsRows = !names(keys) && values.some(([one]) => isRow(one) && names(Object.keys(one)));
    return isTable && !wrapsRows ? first.map((_, row) => zip(keys, (at) => values[at]?.[row])) : undefined;
  }
  if (values.length === 0 || !values.every(isRow)) return undefined;
  const inner = Object.keys(values[0] as Row);
  const areNumbers = (labels: string[]): boolean =>
    labels.length > 0 && labels.every((key) => /^\d+$/.test(key));
  if (
    areNumbers(inner) ||
    (names(keys) && !names(inner) && values.every((one) => Object.keys(one).length === inner.length))
  ) {
    const labels = new Set([...keysAsWritten(bytes, 2), ...values.flatMap(Object.keys)]);
    return [...labels].map((label) => zip(keys, (at) => values[at]?.[label]));
  }
  if (!areNumbers(keys) && (names(keys) || !names(inner))) return undefined;
  return keysAsWritten(bytes, 1).map((key) => frame[key] as Row);
}

/** The keys of the first object at a depth. Parsing sorts numbered keys, which would undo a frame's order. */
function keysAsWritten(bytes: Buffer, wanted: number): string[] {
  const keys: string[] = [];
  let depth = 0;
  for (const [token, key] of bytes
    .toString()
    .matchAll(/("[^"\\]*(?:\\.[^"\\]*)*")\s*(?::|(?=[,}\]]))|[{}]/g)) {
    if (token === "{") depth++;
    else if (token === "}" && depth-- === wanted) break;
    else if (depth === wanted && token.endsWith(":")) keys.push(JSON.parse(String(key)));
  }
  return keys;
}
