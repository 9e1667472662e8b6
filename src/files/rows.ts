import { InputError } from "../base/errors.ts";
import { discard } from "./chunks.ts";
import { type Content, openContent } from "./content.ts";
import { type DataFile, localFile } from "./data-file.ts";
import { isHubSource } from "./hub/address.ts";
import { readJson } from "./tables/json.ts";
import type { RowOptions, RowResult } from "./tables/types.ts";

export { findColumn } from "./tables/columns.ts";
export type { Row, RowOptions, RowResult } from "./tables/types.ts";

/**
 * Streams the rows of a JSONL, JSON, Parquet, CSV or TSV file, packed or not. A broken row comes as a problem,
 * which `RowTally` can count; a file that cannot be read on throws an `InputError`.
 */
export async function* readRows(
  location: string | DataFile,
  options: RowOptions = {},
): AsyncGenerator<RowResult> {
  if (typeof location !== "string") return yield* rowsOf(await openContent(location), options);
  const files = isHubSource(location)
    ? await (await import("./locate.ts")).locateFiles(location)
    : [await localFile(location)];
  for (const file of files) yield* readRows(file, options);
}

export async function* rowsOf(content: Content, options: RowOptions): AsyncGenerator<RowResult> {
  const { format, file, head, chunks } = content;
  try {
    if (format === "parquet")
      return yield* (await import("./tables/parquet.ts")).readParquet(content, options);
    if (format === "html" || format === "pdf") {
      throw new InputError(`${file.location} is not a table. Give JSONL, JSON, Parquet, CSV or TSV.`);
    }
    const startsAsJson = /^[^!-~]*[[{]/.test(head.toString("latin1", 0, 256));
    const isJson =
      format === "json" || format === "jsonl" || (startsAsJson && format !== "csv" && format !== "tsv");
    yield* isJson ? readJson(content, options) : (await import("./tables/csv.ts")).readCsv(content, options);
  } finally {
    await discard(chunks);
  }
}
