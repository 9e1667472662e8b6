/** Each public file's questions and right replies, read without the code that is being checked. */
import { readFile } from "node:fs/promises";
import { basename } from "node:path";

type Row = Record<string, string>;

export interface Line {
  question: string;
  reply: string;
}

const boxed = (answer: string | undefined): string => `The answer is \\boxed{${answer}}.`;
const boxedAnswer = (row: Row): string => boxed(row.answer);
const solution = (row: Row): string => String(row.solution);

export const FILES: Readonly<Record<string, { rows: number; reply(row: Row): string }>> = {
  "amc23.jsonl": { rows: 40, reply: boxedAnswer },
  "minerva.jsonl": { rows: 272, reply: solution },
  "math500.jsonl": { rows: 500, reply: solution },
  "gsm8k-test.jsonl": { rows: 1319, reply: (row) => boxed(row.answer?.split("#### ")[1]) },
  "olympiadbench.jsonl": { rows: 675, reply: (row) => boxed(row.final_answer?.[0]?.replaceAll("$", "")) },
  "aime24.jsonl": { rows: 30, reply: (row) => boxed(String(Number(row.answer))) },
  "aime25.jsonl": { rows: 30, reply: boxedAnswer },
  "supergpqa-50.jsonl": { rows: 50, reply: (row) => boxed(row.answer?.[0]) },
  "mmlu-pro-50.jsonl": { rows: 50, reply: boxedAnswer },
  "bbeh-50.json": { rows: 50, reply: (row) => boxed(row.target) },
};

export async function scriptFor(path: string): Promise<Line[]> {
  const text = (await readFile(path, "utf8")).trim();
  const rows: Row[] = path.endsWith(".json")
    ? JSON.parse(text).examples
    : text.split("\n").map((line) => JSON.parse(line));
  return rows.map((row) => ({
    question: String(row.question ?? row.problem ?? row.input).trim(),
    reply: String(FILES[basename(path)]?.reply(row)),
  }));
}
