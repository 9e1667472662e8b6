/** Signs that a question games the reward. The guards reject by them, and the warnings count them. */
import { createHash } from "node:crypto";
import type { Task } from "../runlog/records.ts";
import { splitOptions } from "./options.ts";

const SOURCE = "(?:text|document|passage|article|excerpt|paragraph|reading|chapter|section)";
const DOCUMENT_REFERENCE = new RegExp(
  [
    `\\b(?:the|this|that) (?:above |given |provided |preceding )?${SOURCE}\\b(?! (?:of|editor|message|file)\\b)`,
    "\\b(?:mentioned|described|stated|discussed) (?:above|earlier|previously)\\b",
    "\\b(?:according to the author|does the author)\\b",
    "\\b(?:figure|table|example) \\d+\\.\\d+\\b",
  ].join("|"),
  "i",
);

/** The question without its options. */
export function stemOf(task: Task): string {
  return (task.choices && splitOptions(task.question)?.stem) || task.question;
}

export function refersToDocument(task: Task): boolean {
  return DOCUMENT_REFERENCE.test(stemOf(task));
}

/** The stem states the answer, and no other option beside it. */
export function leaksAnswer(task: Task): boolean {
  const stem = ` ${normalise(stemOf(task))} `;
  // One or two characters turn up in a sound question by chance.
  const stated = (text: string): boolean =>
    normalise(text).length > 2 && stem.includes(` ${normalise(text)} `);
  if (!task.choices) return stated(task.answer) && !/ or /.test(stem);
  const gold = task.answer.charCodeAt(0) - 65;
  if (new RegExp(`[Aa]nswer(?: is|:) ?\\(?${task.answer}\\b`).test(task.question)) return true;
  return task.choices.every((choice, index) => stated(choice) === (index === gold));
}

/** The same for questions that differ only in case, spacing, punctuation or their options. */
export function questionFingerprint(task: Task): string {
  return createHash("sha256")
    .update(normalise(stemOf(task)))
    .digest("base64url")
    .slice(0, 12);
}

function normalise(text: string): string {
  return (text.toLowerCase().match(/[\p{L}\p{N}]+(?:\.\d+)?|[-+*/^=<>]/gu) ?? []).join(" ");
}
