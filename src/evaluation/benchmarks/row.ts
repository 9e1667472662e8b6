/** Reads a question and its gold answer from a row, in a benchmark's own layout or a user's. */
import type { DescribedData } from "../../config/sections/evaluation.ts";
import { findColumn, type Row } from "../../files/rows.ts";
import { isBlank, listIn, textOf } from "../../files/tables/cells.ts";
import { choiceTask, optionLetter, splitOptions } from "../../methods/options.ts";
import type { Task } from "../../runlog/records.ts";
import { extractAnswer } from "../../verifier/index.ts";

export type Columns = Pick<DescribedData, "questionColumn" | "answerColumn">;

export interface RowTask {
  task: Task;
  /** Set where the layout always gives the right option first, so that the options have to be shuffled. */
  stem?: string;
}

/** Why a row cannot be used. */
export class RowProblem extends Error {}

export const QUESTION_COLUMNS: readonly string[] = ["question", "problem", "input", "prompt", "query"];
export const ANSWER_COLUMNS: readonly string[] = [
  "answer_letter",
  "final_answer",
  "answer",
  "correct answer",
  "correct_answer",
  "target",
  "gold",
  "reference_answer",
  "ground_truth",
  "solution",
];
const LETTERS = "ABCDEFGHIJ";

export function readRow(row: Row, columns: Columns, answerType = "any"): RowTask {
  const cell = (...names: string[]): unknown => row[findColumn(Object.keys(row), names) ?? ""];
  const [, asked] = required(row, "question", columns.questionColumn, QUESTION_COLUMNS);
  const [column, given] = required(row, "answer", columns.answerColumn, ANSWER_COLUMNS);
  const question = textOf(asked);

  const distractors = [1, 2, 3].map((n) => cell(`Incorrect Answer ${n}`)).filter((text) => !isBlank(text));
  if (distractors.length > 0) {
    return { task: choiceTask(question, [given, ...distractors].map(textOf), 0), stem: question };
  }
  const options = optionsOf(cell);
  if (options.length > 0) return { task: choiceTask(question, options, optionIndex(given, options)) };

  const answer = goldOf(column, given);
  const type = /^true$/i.test(textOf(cell("is_multiple_answer"))) ? "set" : answerType;
  return { task: inlineChoice(question, answer) ?? { question, answer, type } };
}

function required(
  row: Row,
  what: "question" | "answer",
  named: string | undefined,
  usual: readonly string[],
): [column: string, value: unknown] {
  const columns = Object.keys(row);
  const column = findColumn(columns, named === undefined ? usual : [named]);
  if (column === undefined) {
    throw new RowProblem(
      `there is no column "${named ?? what}", only ${columns.join(", ")}. Name the right one with --${what}-column`,
    );
  }
  if (isBlank(row[column])) throw new RowProblem(`"${column}" is empty. Fill it in, or remove the row`);
  return [column.trim().toLowerCase(), row[column]];
}

/** From a list in one column, or from the columns A, B, C and on. */
function optionsOf(cell: (...names: string[]) => unknown): string[] {
  const listed = cell("options", "choices");
  if (isBlank(listed)) {
    const lettered = [...LETTERS].map((letter) => cell(letter, `option ${letter}`, `option_${letter}`));
    const count = [...lettered, null].findIndex(isBlank);
    return count > 2 ? lettered.slice(0, count).map(textOf) : [];
  }
  const options = listIn(listed);
  if (options === null) throw new RowProblem('the options are no list. Write them as ["first", "second"]');
  return options.map(textOf);
}

/** The answer may be an option's letter, its text, or its place from 0. */
function optionIndex(answer: unknown, options: readonly string[]): number {
  const text = textOf(answer);
  const lettered = (mark: string): number =>
    options.findIndex((_, index) => mark.replace(/^\(?(.)[).]?$/, "$1") === optionLetter(index));
  const letter = lettered(text);
  const place = /^\d+$/.test(text) && Number(text) < options.length ? Number(text) : -1;
  const same = options.indexOf(text);
  if (letter < 0 && place >= 0 && same >= 0 && place !== same) {
    throw new RowProblem(`the answer ${text} is both an option's text and another's place. Give its letter`);
  }
  const index = [letter, same, place, lettered(text.toUpperCase())].find((candidate) => candidate >= 0);
  if (index !== undefined) return index;
  throw new RowProblem(`the answer "${text}" is none of the ${options.length} options. Give its letter`);
}

function goldOf(column: string, value: unknown): string {
  // OlympiadBench lists its answers as texts, while "[0, 1]" is an interval.
  const [first] = (column === "final_answer" && listIn(value)) || [];
  const text = textOf(typeof first === "string" ? first : value);
  const afterWorking = /(?:^|\s)####\s*(.+)$/.exec(text)?.[1];
  return afterWorking ?? (column === "solution" ? extractAnswer(text, "strict") : null) ?? text;
}

/** A question that lists its own options, with the answer `B`, `(B)` or `B. Paris`. */
function inlineChoice(question: string, answer: string): Task | null {
  const [, letter, text] = /^\(?([A-J])(?:\)?|[.)]\s+(.+))$/s.exec(answer) ?? [];
  const choices = letter === undefined ? undefined : splitOptions(question)?.choices;
  const chosen = choices?.[LETTERS.indexOf(String(letter))];
  if (letter === undefined || chosen === undefined || (text && !text.startsWith(chosen))) return null;
  return { question, answer: letter, type: "choice", choices };
}
