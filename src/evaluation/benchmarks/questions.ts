import { InputError } from "../../base/errors.ts";
import { deriveSeed, Random } from "../../base/random.ts";
import type { DescribedData } from "../../config/sections/evaluation.ts";
import type { DataFile } from "../../files/locate.ts";
import { type Row, readRows } from "../../files/rows.ts";
import { isBlank } from "../../files/tables/cells.ts";
import { choiceTask } from "../../methods/options.ts";
import type { Task } from "../../runlog/records.ts";
import { digest } from "../digest.ts";
import { ANSWER_COLUMNS, QUESTION_COLUMNS, RowProblem, type RowTask, readRow } from "./row.ts";

export interface Question {
  /** A hash of its text, so that it is the same in every copy of the benchmark. */
  id: string;
  task: Task;
}

export interface PlacedRow {
  place: string;
  row: Row;
}

/** A broken row is refused, since leaving it out would change the score unseen. */
export async function readTable(files: readonly DataFile[], data: DescribedData): Promise<PlacedRow[]> {
  const named = [data.questionColumn, data.answerColumn].filter((column) => column !== undefined);
  const expectedColumns = [...named, ...QUESTION_COLUMNS, ...ANSWER_COLUMNS];
  const rows: PlacedRow[] = [];
  for (const file of files) {
    for await (const result of readRows(file, { encoding: data.encoding, expectedColumns })) {
      const place = `${file.location}, line ${result.line}`;
      if ("problem" in result) throw new InputError(`${place}: ${result.problem}. Mend or remove the row.`);
      if (!Object.values(result.row).every(isBlank)) rows.push({ place, row: result.row });
    }
  }
  if (rows.length === 0) throw new InputError(`${files[0]?.location} holds no questions.`);
  return rows;
}

export function questionsOf(
  rows: readonly PlacedRow[],
  data: DescribedData,
  { seed, answerType }: { seed: number; answerType: string | undefined },
): Question[] {
  const seen = new Map<string, number>();
  return rows.map(({ place, row }) => {
    try {
      const read = readRow(row, data, answerType);
      const hash = digest(read.task.question);
      const repeats = seen.get(hash) ?? 0;
      seen.set(hash, repeats + 1);
      const id = repeats === 0 ? hash : `${hash}-${repeats + 1}`;
      return { id, task: inDrawnOrder(read, new Random(seed, "options", id)) };
    } catch (error) {
      throw error instanceof RowProblem ? new InputError(`${place}: ${error.message}.`) : error;
    }
  });
}

function inDrawnOrder({ task, stem }: RowTask, random: Random): Task {
  if (stem === undefined || task.choices === undefined) return task;
  const order = random.shuffle([...task.choices.entries()]);
  const choices = order.map(([, text]) => text);
  const gold = order.findIndex(([index]) => index === 0);
  return choiceTask(stem, choices, gold);
}

/** Ranked by a hash, so the order of the rows changes nothing, and a smaller subset lies within a larger. */
export function chooseSubset(questions: readonly Question[], limit: number | null, seed: number): Question[] {
  if (limit === null) return [...questions];
  const ranked = questions.map((question) => ({ question, rank: deriveSeed(seed, "subset", question.id) }));
  return ranked
    .sort((a, b) => a.rank - b.rank)
    .slice(0, limit)
    .map(({ question }) => question);
}
