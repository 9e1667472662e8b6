import { points } from "../base/text.ts";
import type { Estimate } from "../runlog/evaluations.ts";

/** `47.5 [32.9, 62.5]`, or a dash for what was not measured. */
export function withInterval(estimate: Estimate | null, show: (share: number) => string = points): string {
  return estimate ? `${show(estimate.score)} [${estimate.interval.map(show).join(", ")}]` : "-";
}

/** Rows of cells in aligned columns: the first to the left, and the others to the right. */
export function alignedTable(rows: readonly (readonly string[])[]): string {
  const width = (column: number): number => Math.max(...rows.map((row) => row[column]?.length ?? 0));
  const pad = (cell: string, column: number): string =>
    column === 0 ? cell.padEnd(width(column)) : cell.padStart(width(column));
  return rows.map((row) => row.map(pad).join("  ").trimEnd()).join("\n");
}
