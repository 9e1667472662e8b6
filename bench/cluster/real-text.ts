import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { InputError, messageOf } from "../../src/base/errors.ts";
import { notify } from "../../src/cli/output.ts";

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
  const hasTextbooks = existsSync(join(data, "corpus"));
  if (!hasTextbooks)
    notify("The data folder has no textbook sections, so all text is from worked solutions.");
  const texts = SOURCES.filter(([file]) => hasTextbooks || !file.startsWith("corpus/")).flatMap(
    ([file, column]) => readColumn(join(data, file), column),
  );
  return texts.join("\n\n").replaceAll("\\boxed", "\\mathbf");
}

export function readColumn(path: string, column: string): string[] {
  try {
    const lines = readFileSync(path, "utf8").trim().split("\n");
    return lines.flatMap((line) => JSON.parse(line)[column]);
  } catch (error) {
    throw new InputError(
      `${path} cannot be read (${messageOf(error)}). Run \`npm run bench -- fetch\`, or give --data.`,
    );
  }
}
