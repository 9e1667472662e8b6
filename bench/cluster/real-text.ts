import { readFileSync } from "node:fs";
import { join } from "node:path";
import { InputError, messageOf } from "../../src/base/errors.ts";

const SOURCES: readonly [file: string, column: string][] = [
  ["corpus/maths.jsonl", "text"],
  ["corpus/general.jsonl", "text"],
  ["benchmarks/math500.jsonl", "solution"],
  ["benchmarks/aime24.jsonl", "solution"],
  ["benchmarks/minerva.jsonl", "solution"],
  ["benchmarks/olympiadbench.jsonl", "solution"],
];

/** Textbook sections and worked solutions. Their boxes are renamed, so that a reply has only its own. */
export function realText(data: string): string {
  const texts = SOURCES.flatMap(([file, column]) => readColumn(join(data, file), column));
  return texts.join("\n\n").replaceAll("\\boxed", "\\mathbf");
}

export function readColumn(path: string, column: string): string[] {
  try {
    const lines = readFileSync(path, "utf8").trim().split("\n");
    return lines.flatMap((line) => JSON.parse(line)[column]);
  } catch (error) {
    throw new InputError(`${path} cannot be read (${messageOf(error)}). Give the data folder as --data.`);
  }
}
