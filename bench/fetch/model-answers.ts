/** The verifier's labelled replies, put together from seven public sets. Each keeps its origin's label. */
import { readFileSync } from "node:fs";
import { parse } from "csv-parse/sync";
import { type Origin, rowsOf } from "./origin.ts";

interface Labelled {
  gold: string;
  response: string;
  expected: boolean;
}

/** Where a reply stands. Its `id` decides whether it is held out, and `type` is the verifier's hint. */
export interface ChosenAnswer {
  id: string;
  /** A place in the list of origins. */
  origin: string;
  row: string;
  /** Which of a row's several replies. */
  reply: string;
  type: string;
}

type Source = keyof typeof READERS;

const RESPONSE_CHARACTERS = 1500;

const READERS = {
  "big-bench-mistake": (row: { target: string; answer: string; steps: string[] }): Labelled => ({
    gold: row.target,
    response: row.steps.join("\n"),
    expected: row.answer === row.target,
  }),
  evouna: (row: Record<string, unknown>, reply: string): Labelled => ({
    gold: String(row.golden_answer),
    response: String(row[`answer_${reply}`]),
    expected: row[`judge_${reply}`] === true,
  }),
  gsm8k: (row: Record<string, unknown>, reply: string): Labelled => {
    const { solution, is_correct } = row[reply] as { solution: string; is_correct: boolean };
    return {
      gold: String(String(row.ground_truth).split("A: ").at(-1)),
      response: solution,
      expected: is_correct,
    };
  },
  hardverify: (row: Record<string, unknown>, reply: string): Labelled => ({
    gold: String(row.ground_truth),
    response: String(row[reply]),
    // A false negative: right, though rule-based graders reject it.
    expected: reply === "fn_output",
  }),
  "mmlu-pro": (row: Record<string, unknown>): Labelled => ({
    gold: String(row.answer),
    response: String(row.model_outputs ?? row.generated_text),
    expected: row.pred === row.answer,
  }),
  odyssey: (row: Record<string, Record<string, unknown>>): Labelled => {
    const { true: gold, prediction, is_correct } = Object.values(row)[0] ?? {};
    return {
      // The golds end in their LaTeX source's line break.
      gold: String(gold).replace(/(?:\\\\|\\noindent|\s)+$/, ""),
      response: typeof prediction === "string" ? prediction : JSON.stringify(prediction),
      expected: is_correct === "1",
    };
  },
  "qwen-math": (row: { answer: string; code: string[]; score: boolean[] }, reply: string): Labelled => ({
    gold: row.answer,
    response: String(row.code[Number(reply)]),
    expected: row.score[Number(reply)] === true,
  }),
};

const beside = (name: string): string => readFileSync(new URL(name, import.meta.url), "utf8");

export const ANSWER_ORIGINS: readonly (Origin & { source: Source })[] = JSON.parse(
  beside("answer-origins.json"),
);

/** Takes the contents of `ANSWER_ORIGINS`, in their order. */
export function modelAnswers(...contents: Buffer[]): object[] {
  const sets = ANSWER_ORIGINS.map(({ source }, at) => ({ source, rows: rowsOf(contents[at] as Buffer) }));
  return pickAnswers(parse<ChosenAnswer>(beside("chosen-answers.csv"), { columns: true }), sets);
}

export function pickAnswers(
  chosen: readonly ChosenAnswer[],
  sets: readonly { source: Source; rows: unknown[] }[],
): object[] {
  return chosen.map(({ id, origin, row, reply, type }) => {
    const { source, rows } = sets[Number(origin)] as (typeof sets)[number];
    const { gold, response, expected } = READERS[source](rows[Number(row)] as never, reply);
    const ending = [...response.trim()].slice(-RESPONSE_CHARACTERS).join("");
    return { id, gold: gold.trim(), response: ending, type, expected, source };
  });
}
