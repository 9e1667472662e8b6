/** The benchmarks' own small files of JSON lines. */
import { readFile, writeFile } from "node:fs/promises";

export async function readRows<Row>(path: string): Promise<Row[]> {
  const lines = (await readFile(path, "utf8")).split("\n").filter((line) => line.trim() !== "");
  return lines.map((line) => JSON.parse(line));
}

export function writeRows(path: string, rows: readonly object[]): Promise<void> {
  return writeFile(
    path,
    rows.map((row) => `${JSON.stringify(row)}\n`),
  );
}
