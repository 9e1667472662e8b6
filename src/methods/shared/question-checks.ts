/**
 * Signs that a question games the reward. The guards reject by them, and the warnings count them. They go by
 * English wording, and would rather miss a fault than punish a sound question.
 */
import { createHash } from "node:crypto";
import type { Attempt, Task } from "../../runlog/records.ts";
import { passRateOf } from "./attempts.ts";
import { optionLetter, splitOptions } from "./options.ts";

const SOURCE = "(?:text|document|passage|article|excerpt)s?";
// "The passage of time" and "the text editor" are no sources.
const OTHER_SENSE = "(?:of|through|between|editor|message|file|string|box|field|encoding|object|type)s?";
// These need a citing phrase before them, unlike "the reading on the meter".
const POSSIBLE_SOURCE = "(?:reading|chapter|section|paragraph|lesson|author|writer)s?";

const DOCUMENT_REFERENCE = new RegExp(
  [
    `\\b(?:the|this) (?:above |given |provided |preceding |source )?${SOURCE}\\b(?![ -]${OTHER_SENSE}\\b)`,
    `\\b(?:according to|(?:mentioned|described|stated|discussed) (?:in|by)) (?:the|this) ${POSSIBLE_SOURCE}\\b(?! o[fn]\\b)`,
    "\\b(?:in this (?:chapter|lesson)|(?:does|did) the (?:author|writer)(?! of\\b))\\b",
    // After the first sentence, "above" can mean the question itself.
    "^[^.\\n]*\\b(?:mentioned|described|stated|discussed) (?:above|earlier|previously)\\b",
    "\\b(?:figure|table|example|exercise|theorem|lemma) \\d+\\.\\d+\\b",
  ].join("|"),
  "i",
);

const ANNOUNCEMENT =
  /\b(?:answer|correct (?:option|choice))(?: is:?|:)[\s*]*\(?(.+?)(?:[.,;)]?[\s*]*$|[.,;)]\s)/gim;
const MARKED_RIGHT = /[([](?:correct|right)(?: answer)?[)\]]|[✓✔✅]/i;
const POINTS_AT_OPTIONS = /\b(?:the following|of these|below|which (?:statement|option))/i;
const OPERATOR = /^[-+*/^]$/;

/** The question without its options. */
export function stemOf(task: Task): string {
  return (task.choices && splitOptions(task.question)?.stem) || task.question;
}

export function refersToDocument(task: Task): boolean {
  return DOCUMENT_REFERENCE.test(task.question);
}

/** The question announces its answer, or its stem states that and no alternative beside it. */
export function leaksAnswer(task: Task): boolean {
  const { question, answer, choices } = task;
  const announced = [...question.matchAll(ANNOUNCEMENT)].map(([, text = ""]) => normalise(text));
  if (announced.includes(normalise(answer))) return true;
  // A program is bound to hold some of the values that it returns.
  const stem = tokensOf(stemOf(task).replace(/```.*?```/gs, " "));
  if (!choices) return task.type !== "Boolean" && !stem.includes("or") && states(stem, answer);
  const onlyGold = (test: (choice: string) => boolean): boolean =>
    choices.every((choice, index) => test(choice) === (optionLetter(index) === answer));
  return onlyGold((choice) => MARKED_RIGHT.test(choice)) || onlyGold((choice) => states(stem, choice));
}

/** A checked task needs more than half of its open-book answers to reach the gold. */
export function failsOpenBook({ openBook }: Pick<Attempt, "openBook">): boolean {
  return (passRateOf(openBook) ?? 1) <= 0.5;
}

/** Whether the gold, or the right option's text, stands in `text` as whole words and numbers. Nothing is computed. */
export function goldStandsIn(text: string, { answer, choices }: Task): boolean {
  const gold = wordsOf(choices?.find((_, index) => optionLetter(index) === answer) ?? answer);
  return gold !== "" && ` ${wordsOf(text)} `.includes(` ${gold} `);
}

// A number with its sign, a character of a script that has no spaces, or a word.
const WORD =
  /(?:(?<![\p{L}\p{N})])-)?(?:\d+(?:\.\d+)?|(?<!\p{L})\.\d+)|[\p{sc=Han}\p{sc=Hira}\p{sc=Kana}\p{sc=Thai}]|(?:(?![\p{sc=Han}\p{sc=Hira}\p{sc=Kana}\p{sc=Thai}])[\p{L}\p{M}])+/gu;

function wordsOf(text: string): string {
  const plain = text
    .normalize("NFKC")
    .toLowerCase()
    .replaceAll("−", "-")
    .replace(/(?<=\d),(?=\d{3}\b)|(?<=\d)\.0+(?!\d)/g, "");
  return plain.match(WORD)?.join(" ") ?? "";
}

/** The same for questions that differ only in case, spacing, punctuation or their distractors. */
export function questionFingerprint(task: Task): string {
  const stem = stemOf(task);
  // "Which of the following is true?" is a new question with each new right option.
  const gold = POINTS_AT_OPTIONS.test(stem)
    ? task.choices?.find((_, index) => optionLetter(index) === task.answer)
    : undefined;
  return createHash("sha256")
    .update(normalise(`${stem} ${gold ?? ""}`))
    .digest("base64url")
    .slice(0, 12);
}

/** Whether the text stands in the stem by itself, and not as part of a longer formula. */
function states(stem: readonly string[], text: string): boolean {
  const tokens = tokensOf(text);
  // One or two characters turn up in a sound question by chance.
  if (tokens.join("").length <= 2) return false;
  return stem.some(
    (_, start) =>
      tokens.every((token, offset) => stem[start + offset] === token) &&
      ![stem[start - 1], stem[start + tokens.length]].some((beside = "") => OPERATOR.test(beside)),
  );
}

function tokensOf(text: string): string[] {
  return text.toLowerCase().match(/[\p{L}\p{M}\p{N}]+(?:\.\d+)?|[-+*/^=<>%]|(?<=\d)!/gu) ?? [];
}

function normalise(text: string): string {
  return tokensOf(text).join(" ");
}
