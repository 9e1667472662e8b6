/** What is asked, before any options: the question, below its instruction and its context. */
import { isBlank, textOf } from "../../../files/tables/cells.ts";
import { isRow } from "../../../files/tables/json-row.ts";
import { type Cell, type Cells, field, plainName, RowProblem, structured } from "./cells.ts";
import { type Chat, chatIn } from "./chat.ts";
import { CONTEXT_COLUMNS, type NamedColumns, QUESTION_COLUMNS, required } from "./columns.ts";

export function stemOf(cells: Cells, { questionColumn, contextColumn }: NamedColumns): Chat {
  // In Alpaca's layout, `input` only completes `instruction`, and may be empty.
  const isAlpaca =
    questionColumn === undefined && plainName(cells.find(QUESTION_COLUMNS)?.column ?? "") === "input";
  const instruction = isAlpaca ? cells.take(["instruction"]) : undefined;
  const asked = instruction
    ? cells.take(["input"])
    : required(cells, "question", questionColumn, QUESTION_COLUMNS);
  const { question, reply } = chatIn(asked?.value) ?? { question: asked ? questionText(asked, cells) : "" };
  const context = contextOf(cells, contextColumn, asked);
  const parts = [textOf(instruction?.value), question.includes(context) ? "" : context, question];
  return { question: parts.filter(Boolean).join("\n\n"), reply };
}

function questionText({ column, value }: Cell, cells: Cells): string {
  const given = cells.isSpreadsheet ? structured(value) : value;
  const text = field(given, "stem", "text", "question", "content") ?? value;
  if ([text].flat().every((part) => typeof part !== "object")) return [text].flat().map(textOf).join("\n");
  throw new RowProblem(
    `"${column}" is neither a text nor a list of messages. Name the text in it with --question-column ${column}.KEY`,
  );
}

function contextOf(cells: Cells, named: string | undefined, asked: Cell | undefined): string {
  if (named === "none") return "";
  const others = CONTEXT_COLUMNS.filter((name) => plainName(name) !== plainName(asked?.column ?? ""));
  const found =
    named === undefined ? others.map((name) => cells.take([name])) : [required(cells, "context", named, [])];
  const texts = found.flatMap((cell) => {
    if (cell === undefined) return [];
    const printed = cells.isSpreadsheet && /^\s*[[{]+\s*['"]/.test(textOf(cell.value));
    return passagesIn(printed ? structured(cell.value) : cell.value, cell.column);
  });
  return [...new Set(texts)].join("\n\n");
}

/** A text, a list of them, or an object with texts and perhaps their titles. */
function passagesIn(value: unknown, column: string): string[] {
  if (Array.isArray(value)) return value.flatMap((item) => passagesIn(item, column));
  // pandas prints a missing value as "nan".
  if (!isRow(value)) return isBlank(value) || /^nan$/i.test(textOf(value)) ? [] : [textOf(value)];
  const texts = field(
    value,
    "text",
    "contexts",
    "sentences",
    "content",
    "paragraph_text",
    "passage_text",
    "passage",
  );
  if (texts === undefined) {
    if (Object.values(value).every(isBlank)) return [];
    throw new RowProblem(
      `"${column}" holds no evident text. Name it with --context-column ${column}.KEY, or give "none"`,
    );
  }
  const titles = [field(value, "title") ?? []].flat();
  return [texts]
    .flat()
    .map((text, at) => [textOf(titles[at]), passagesIn(text, column).join(" ")].filter(Boolean).join("\n"));
}
