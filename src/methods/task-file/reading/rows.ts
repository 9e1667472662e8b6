/** The questions' rows, once what a format wraps around them is gone. */
import { isBlank } from "../../../files/tables/cells.ts";
import { isRow } from "../../../files/tables/json-row.ts";
import type { Row } from "../../../files/tables/types.ts";

/** SQuAD's own files nest questions (`qas`) in paragraphs, and those in articles. MRQA's begin with a header. */
export function questionRows(row: Row): Row[] {
  if (Object.values(row).every(isBlank) || (isRow(row.header) && Object.keys(row).length === 1)) return [];
  for (const key of ["qas", "paragraphs", "data"]) {
    const { [key]: inner, ...shared } = row;
    const isNest =
      Array.isArray(inner) && inner.every(isRow) && (key === "qas" || inner.some(holdsQuestions));
    if (isNest) return inner.flatMap((one) => questionRows({ ...shared, ...one }));
  }
  return [row];
}

function holdsQuestions(row: Row): boolean {
  return "qas" in row || "paragraphs" in row;
}

/** `export` puts an apostrophe before a cell that a spreadsheet would take for a formula. */
export function unguarded(row: Row): Row {
  const plain = (cell: unknown): unknown =>
    typeof cell === "string" ? cell.replace(/^'(?=[-=+@\t\r＝＋－＠])/, "") : cell;
  return Object.fromEntries(Object.entries(row).map(([name, cell]) => [name, plain(cell)]));
}
