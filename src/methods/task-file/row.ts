import { findColumn, type Row } from "../../files/rows.ts";
import type { Task } from "../../runlog/records.ts";
import { choiceTask, optionLetter, splitOptions } from "../options.ts";

export const COLUMNS = {
  id: ["id"],
  question: ["question", "problem"],
  answer: ["answer", "gold"],
  type: ["type"],
  choices: ["choices", "options"],
} as const;

const MOST_CHOICES = 10;
/** Absolute Zero's tasks, as `export` writes them. Only running a program can mark these. */
const PROGRAM_TYPES: readonly string[] = ["abduction", "deduction", "induction"];

/** The task in a row, or what is wrong with the row. */
export function taskOf(row: Row): Task | string {
  const columns = Object.keys(row);
  const cell = (name: keyof typeof COLUMNS): unknown => {
    const column = findColumn(columns, COLUMNS[name]);
    return column === undefined ? undefined : row[column];
  };
  const [id, question, answer, type] = (["id", "question", "answer", "type"] as const).map((name) =>
    textOf(cell(name)),
  );
  if (!question || !answer) {
    return `the row has no text or number under "${question ? "answer" : "question"}" (its columns: ${columns.join(", ")})`;
  }
  if (type && PROGRAM_TYPES.includes(type)) return `the verifier cannot mark a task of type ${type}`;
  const choices = choicesOf(cell("choices"));
  if (choices === null) return `"choices" is not a JSON list of 2 to ${MOST_CHOICES} texts`;
  const task =
    choices.length > 0 ? withChoices(question, answer, choices) : { question, answer, type: type || "any" };
  return typeof task === "string" || !id ? task : { ...task, details: { id } };
}

function withChoices(question: string, answer: string, choices: string[]): Task | string {
  const letters = choices.map((_, index) => optionLetter(index));
  const readings = [
    letters.indexOf(answer),
    choices.indexOf(answer),
    letters.indexOf(answer.replace(/^\(|[).]$/g, "").toUpperCase()),
  ];
  // A number is never taken for a position, since data sets count from 0 and from 1.
  const gold = readings.find((index) => index >= 0);
  if (gold === undefined) return `the answer "${answer}" is neither the letter nor the text of a choice`;
  const listed =
    splitOptions(question)?.choices.length === choices.length ||
    choices.every((choice, index) => question.includes(`${letters[index]}) ${choice}`));
  const task = choiceTask(question, choices, gold);
  return listed ? { ...task, question } : task;
}

/** Empty when the row has none, and null when they cannot be read. */
function choicesOf(cell: unknown): string[] | null {
  if (cell === undefined || cell === null) return [];
  if (typeof cell === "string") {
    try {
      return cell.trim() === "" ? [] : choicesOf(JSON.parse(cell));
    } catch {
      return null;
    }
  }
  if (!Array.isArray(cell)) return null;
  const choices = cell.map(textOf);
  return choices.length === 1 || choices.length > MOST_CHOICES || choices.includes("") ? null : choices;
}

function textOf(cell: unknown): string {
  const isPlain = ["string", "number", "bigint", "boolean"].includes(typeof cell);
  return isPlain ? String(cell).replace(/\r\n?/g, "\n").trim() : "";
}
