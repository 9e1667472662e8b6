/** All that one row says by itself. What depends on the other rows is settled later. */
import { isBlank, listIn, textOf } from "../../../files/tables/cells.ts";
import { type Cell, type Cells, RowProblem } from "./cells.ts";
import { type Choices, choicesOf, distractorsOf } from "./choices.ts";
import { answerColumns, type NamedColumns, required } from "./columns.ts";
import { finalAnswer, type Gold, goldOf } from "./gold.ts";
import { stemOf } from "./stem.ts";

export interface Draft {
  line: number;
  id: string;
  stem: string;
  /** Empty if the row gives no hint. */
  type: string;
  answer: unknown;
  answerColumn: string;
  /** The answer, if it is no option. */
  gold: Gold;
  choices: Choices | undefined;
  distractors: string[];
}

/** What a spreadsheet shows for a formula that failed, in any language, or for a column that is too narrow. */
const FORMULA_ERROR =
  /^(#[¡¿]?[\p{Lu}/0_ ]{2,14}[!?]|#(N\/[AD]|NV|N\/B|Н\/Д|GETTING_DATA)|#{3,}|Err:\d{3})$/u;
const MISSING_VALUE = /^(NaN|nan|NAN|NaT|<NA>|\[object Object\])$/;

/** Null for a question that is marked as having no answer, as in SQuAD 2. */
export function draftOf(cells: Cells, line: number, named: NamedColumns): Draft | null {
  const { question: stem, reply } = stemOf(cells, named);
  if (isUnanswerable(cells)) return null;
  const isMultiple = /^true$/i.test(textOf(cells.take(["is_multiple_answer"])?.value));
  const type = isMultiple ? "set" : textOf(cells.take(["type"])?.value);
  const distractors = distractorsOf(cells);
  const choices = distractors.length > 0 ? undefined : choicesOf(cells);
  const usual = answerColumns(choices !== undefined);
  const cell: Cell =
    reply && named.answerColumn === undefined && cells.find(usual) === undefined
      ? { column: "the last message", value: finalAnswer(reply, "response") }
      : required(cells, "answer", named.answerColumn, usual);
  const gold = goldOf(cell, cells, type);
  if (gold.answers.length === 0)
    throw new RowProblem(`"${cell.column}" is empty. Fill it in, or remove the row`);

  const options = cells.isSpreadsheet ? [...distractors, ...(choices?.texts ?? [])] : [];
  // A question about spreadsheets or floating point may mean it, and says so by its type or its options.
  const answers = /^string$/i.test(type) || choices?.texts.includes(textOf(cell.value)) ? [] : gold.answers;
  const failed =
    [stem, ...answers].find((text) => FORMULA_ERROR.test(text) || MISSING_VALUE.test(text)) ??
    (/^string$/i.test(type) ? undefined : options.find((text) => FORMULA_ERROR.test(text)));
  if (failed !== undefined) {
    throw new RowProblem(
      `${failed} is an error or a missing value. Mend the cell; if it is meant, give the row the type "string"`,
    );
  }
  if (choices && gold.list && !choices.texts.includes(textOf(cell.value))) {
    throw new RowProblem("several options are marked as right, and only one can be. Remove the row");
  }
  const answer = typeof cell.value === "number" ? cell.value : gold.answers[0];
  const id = textOf(cells.take(["id"])?.value);
  return { line, id, stem, type, answer, answerColumn: cell.column, gold, choices, distractors };
}

function isUnanswerable(cells: Cells): boolean {
  if (/^true$/i.test(textOf(cells.find(["is_impossible"])?.value))) return true;
  const spans = cells.find(["answers.text"]);
  return (
    spans !== undefined &&
    cells.find(["answers.answer_start"]) !== undefined &&
    isBlank(listIn(spans.value) ?? spans.value)
  );
}
