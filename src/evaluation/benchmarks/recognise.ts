/** Tells which of the eleven benchmarks a file is, and which of a data set's files to score. */
import { dirname } from "node:path";
import { InputError } from "../../base/errors.ts";
import { type BenchmarkName, benchmarkNames } from "../../config/sections/evaluation.ts";
import { formatByName } from "../../files/formats.ts";
import type { DataFile } from "../../files/locate.ts";
import { findColumn } from "../../files/rows.ts";
import { benchmarkSpelt, CATALOGUE, definitionOf } from "./catalogue.ts";

const ENDING = /(\.[a-z]+)?(\.(gz|gzip|zst|zstd))?$/;
const SHARD = /-\d{5}-of-\d{5}(-\w+)?$/;
/** A split or a sample's size after a name, as in `bbeh-50`. A year is part of the name. */
const QUALIFIER = /[-_. ](test|all|eval|mini|(?!20\d\d$)\d+)$/;
/** File names that leave the naming to a folder. */
const GENERIC = /^(test|train|validation|dev|data|task|\d+)$/;

function stemOf(path: string): string {
  return String(path.toLowerCase().split(/[/\\]/).at(-1)).replace(ENDING, "").replace(SHARD, "");
}

/** A user's benchmark goes by its file's name, unless a mean in the tables has that name. */
export function ownName({ name, path, location }: DataFile): string {
  // `save_to_disk` calls every file "data", and leaves the name to the folder.
  const isSaved = formatByName(name) === "arrow" && stemOf(name) === "data";
  return stemOf(isSaved ? dirname(path ?? location) : name)
    .replace(/[^\p{L}\p{N}._-]+/gu, "-")
    .replace(/^(mathematics|general|overall)$/, "$1-own");
}

export function recogniseByName({ location, path }: DataFile): BenchmarkName | undefined {
  const stem = stemOf(location);
  const folders = (path ?? location).toLowerCase().split(/[/\\]/).slice(-6, -1).reverse();
  // The hub's cache calls a folder `datasets--owner--name`, and an address may end in `@revision`.
  const names = GENERIC.test(stem) ? folders.map((folder) => folder.replace(/^.*--|@.*$/g, "")) : [stem];
  return names
    .flatMap(withoutQualifiers)
    .map(benchmarkSpelt)
    .find((name) => name !== undefined);
}

/** `math-500-test`, then `math-500`, then `math`. */
function withoutQualifiers(name: string): string[] {
  return QUALIFIER.test(name) ? [name, ...withoutQualifiers(name.replace(QUALIFIER, ""))] : [name];
}

export function recogniseByLayout(columns: readonly string[], rows: number): BenchmarkName | undefined {
  return benchmarkNames.find((name) => {
    const definition = CATALOGUE[name];
    return definition.rows === rows && definition.columns?.every((column) => findColumn(columns, [column]));
  });
}

/** Of several files that belong to a benchmark, the shards of the split that is scored. */
export function scoredFiles(name: string, files: readonly DataFile[]): readonly DataFile[] {
  const split = definitionOf(name)?.split;
  if (split === undefined || files.length === 1) return files;
  const inSplit = files.filter((file) => split.test(file.name));
  // A data set may hold the same rows in two formats.
  const parquet = inSplit.filter((file) => formatByName(file.name) === "parquet");
  const chosen = parquet.length > 0 ? parquet : inSplit;
  const kinds = new Set(chosen.map((file) => `${stemOf(file.name)} ${formatByName(file.name)}`));
  if (kinds.size === 1) return chosen;
  const listed = files.slice(0, 5).map(({ location }) => location);
  throw new InputError(
    `Several files could be ${name}: ${listed.join(", ")}. Name one: --data ${name}=FILE.`,
  );
}
