/** The paper's form: thinking, then one JSON object. */
import { invalid, type Reading } from "../../attempts.ts";
import { splitOptions } from "../../options.ts";
import { type AnswerType, answerTypeNamed } from "../answer-types.ts";
import { findObject } from "./loose-json.ts";
import { checkChoiceTask, checkFreeFormTask } from "./well-formed.ts";

// "B", "(B)", "B) Paris" or "Option B", but neither "Both" nor "A or B".
const GOLD_LETTER = /^(?:option\s+)?\(?([A-D])(?:\)?$|[).:](?!\s*(?:,|or|and)\s)\s*)/i;
// A model that doubles its backslashes for LaTeX may double those of its line breaks too.
const DOUBLED_LINE_BREAK = /(?:\\n)+(?=\(?[A-D][).:]\s)/g;

export function readJsonChoice(text: string): Reading {
  const fields = findObject(text, "multiple_choice_question");
  if (typeof fields === "string") return invalid(fields);
  const question = plainText(fields.multiple_choice_question)?.replace(DOUBLED_LINE_BREAK, "\n") ?? null;
  if (question === null) return invalid("no-question");
  if (question === "") return invalid("declined");
  const answer = plainText(fields.multiple_choice_correct)?.match(GOLD_LETTER)?.[1]?.toUpperCase();
  if (answer === undefined) return invalid("no-answer");
  const options = splitOptions(question);
  if (options === null) return invalid("not-four-options");
  return checkChoiceTask({ question, answer, type: "choice", choices: options.choices }, options.stem);
}

export function readJsonFreeForm(text: string, asked: AnswerType, allowed: readonly AnswerType[]): Reading {
  const fields = findObject(text, "question");
  if (typeof fields === "string") return invalid(fields);
  const question = plainText(fields.question);
  if (question === null) return invalid("no-question");
  if (question === "") return invalid("declined");
  // Left free, a Challenger could state Boolean, and earn the most reward from a coin toss.
  const type = allowed.find((name) => name === answerTypeNamed(fields.answer_type)) ?? asked;
  const values = (type === "List" && Array.isArray(fields.answer) ? fields.answer : [fields.answer]).map(
    plainText,
  );
  return values.includes(null) ? invalid("no-answer") : checkFreeFormTask(question, values.join(", "), type);
}

function plainText(value: unknown): string | null {
  return typeof value === "string" || typeof value === "boolean" ? String(value).trim() : null;
}
