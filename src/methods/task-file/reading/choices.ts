/** The options of a multiple-choice question, wherever a row keeps them. */
import { range } from "../../../base/numbers.ts";
import { isBlank, listIn, textOf } from "../../../files/tables/cells.ts";
import { isRow } from "../../../files/tables/json-row.ts";
import { optionLetter, splitOptions } from "../../shared/options.ts";
import { type Cells, field, plainName, RowProblem, structured } from "./cells.ts";
import { OPTION_COLUMNS } from "./columns.ts";

export interface Choices {
  texts: string[];
  /** What the file calls each, as ARC does. */
  labels: string[];
  /** The columns that they came from, if each has its own. */
  columns?: string[];
  /** Whether the file stores them as text, in a format that can tell text from numbers. */
  areTexts: boolean;
}

const MOST_CHOICES = 26;
const OPTION_COLUMN = /^(option|choice|opt|op|answer|ans|ending|alternative|sol|)([a-z]|\d\d?)$/;
const DISTRACTOR_COLUMN = /^(incorrectanswer|wronganswer|distractor|incorrect|wrong)\d$/;

export function choicesOf(cells: Cells): Choices | undefined {
  const listed = cells.take(OPTION_COLUMNS);
  const choices = listed ? fromList(listed.value, cells) : fromColumns(cells);
  if (choices === undefined || choices.texts.length === 0) return undefined;
  if (choices.texts.length < 2 || choices.texts.length > MOST_CHOICES) {
    throw new RowProblem(
      `a question needs 2 to ${MOST_CHOICES} options, and this has ${choices.texts.length}`,
    );
  }
  return { ...choices, texts: withoutOwnLetters(choices.texts) };
}

/** The wrong options, in a layout that keeps them apart from the right one. */
export function distractorsOf(cells: Cells): string[] {
  const listed = cells.take(["incorrect_answers", "wrong_answers", "distractors"]);
  if (listed) return (listIn(listed.value) ?? [listed.value]).map(textOf);
  const columns = cells.columns.filter((column) => DISTRACTOR_COLUMN.test(plainName(column))).sort();
  return columns.map((column) => textOf(cells.take([column])?.value)).filter(Boolean);
}

function fromList(value: unknown, cells: Cells): Choices | undefined {
  const given = structured(value);
  if (typeof given === "string" && /^(nan|none|null|n\/a)$/i.test(given.trim())) return undefined;
  let items: unknown[];
  let labels: unknown[] = [];
  if (Array.isArray(given)) {
    items = given.map((item) => (isRow(item) ? (field(item, "text", "content", "value") ?? item) : item));
    labels = given.map((item) => field(item, "label", "key", "letter", "id"));
    if (labels.every((label) => label === undefined))
      labels = listIn(cells.take(["choices.label"])?.value) ?? [];
  } else if (isRow(given)) {
    const texts = listIn(new Map(Object.entries(given)).get("text") ?? field(given, "texts", "choices"));
    const entries = Object.entries(given);
    if (entries.every(([key]) => key.length === 1)) entries.sort(([a], [b]) => (a < b ? -1 : 1));
    items = texts ?? entries.map(([, text]) => text);
    labels = texts ? (listIn(field(given, "label", "labels")) ?? []) : entries.map(([key]) => key);
  } else items = splitText(textOf(given));
  // Tables pad their lists to one length.
  items = items.slice(0, items.findLastIndex((item) => !isBlank(item)) + 1);
  if (items.some(isRow)) throw noList();
  const areTexts = !cells.isSpreadsheet && items.every((item) => typeof item === "string");
  return { texts: items.map(textOf), labels: labels.map(textOf), areTexts };
}

/** "A) red B) blue", a line for each, or bars or semicolons between them. Commas could be anything. */
function splitText(text: string): string[] {
  const lettered = splitOptions(text);
  if (lettered?.stem === "") return lettered.choices;
  const separator = ["\n", "|", ";"].find((mark) => text.includes(mark));
  if (separator === undefined || /^[[{(]/.test(text)) throw noList();
  const items = text.split(separator);
  if (items.slice(0, -1).some(isBlank)) throw noList();
  return items;
}

function noList(): RowProblem {
  return new RowProblem('the options are no list. Write them as ["first", "second"]');
}

/** A run of columns such as A, B, C, or option1, option2, option3. */
function fromColumns(cells: Cells): Choices | undefined {
  const families = new Map<string, Map<string, string>>();
  for (const column of cells.columns) {
    const [, family, mark] = OPTION_COLUMN.exec(plainName(column)) ?? [];
    if (family === undefined || mark === undefined) continue;
    families.set(family, (families.get(family) ?? new Map<string, string>()).set(mark, column));
  }
  for (const [family, byMark] of families) {
    const markAt = (at: number): string =>
      byMark.has("a") ? optionLetter(at).toLowerCase() : String(byMark.has("0") ? at : at + 1);
    const count = range(byMark.size + 1).findIndex((at) => !byMark.has(markAt(at)));
    if (count < 2 || (family === "" && !byMark.has("a") && count < 3)) continue;
    const columns = range(count).map((at) => String(byMark.get(markAt(at))));
    const values = columns.map((column) => cells.take([column])?.value);
    const filled = values.slice(0, values.findLastIndex((value) => value !== undefined) + 1);
    if (filled.includes(undefined)) {
      throw new RowProblem(
        `the option "${columns[filled.indexOf(undefined)]}" is empty. Fill it in, or move the others up`,
      );
    }
    const areTexts = !cells.isSpreadsheet && filled.every((value) => typeof value === "string");
    return { texts: filled.map(textOf), labels: [], columns, areTexts };
  }
  return undefined;
}

/** Options that are stored as "A) red" would be shown as "A) A) red". */
function withoutOwnLetters(texts: string[]): string[] {
  const bare = texts.map(
    (text, at) => new RegExp(`^\\(?${optionLetter(at)}(?:\\)\\s*|[.:]\\s+)(\\S.*)`, "is").exec(text)?.[1],
  );
  return bare.every((text) => text !== undefined) ? bare : texts;
}
