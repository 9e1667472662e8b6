/** The log's codes, in words. One that is not listed, such as a method's own, is shown with spaces for its hyphens. */
import { grouped } from "../../../base/text.ts";
import type { Conversed, GradedReply } from "../../../runlog/records.ts";

/** What two answers were compared as. */
const KINDS: Record<string, string> = {
  exact: "exact numbers",
  numeric: "numbers",
  unit: "quantities with units",
  expression: "expressions",
  equation: "equations",
  inequality: "inequalities",
  interval: "intervals",
  set: "sets",
  list: "lists, in order",
  tuple: "tuples",
  matrix: "matrices",
  boolean: "yes or no",
  date: "dates",
  formula: "chemical formulas",
  text: "text",
  choice: "the letters of options",
  "choice-text": "the texts of options",
};

const RULES: Record<string, string> = {
  ...Object.fromEntries(Object.entries(KINDS).map(([rule, kind]) => [rule, `compared as ${kind}`])),
  identical: "the same text as the gold",
  rounding: "the gold, rounded",
  tolerance: "close enough to the gold",
  "no-answer": "it gives no answer",
  hedge: "several answers, where one was asked for",
  "different-kind": "another kind of answer than the gold",
  "no-gold": "the gold is empty",
  unreadable: "its mathematics cannot be read",
  "not-computable": "its value cannot be worked out",
  "too-long": "too long to compare",
  "too-costly": "too much work to compare",
  plugin: "marked by your own verifier",
  vote: "compared with the majority's answer",
  equal: "the program gives the same result",
  unequal: "the program gives another result",
  "bad-format": "not in the form that was asked for",
  unparsable: "its code does not parse",
  "banned-import": "its code imports a banned module",
};

const ENDINGS: Record<string, string> = {
  "turn-limit": "stopped at the limit of turns",
  "token-limit": "stopped at the limit of tokens",
  "tool-failed": "stopped, since a tool failed",
  "tool-timeout": "stopped, since a tool took too long",
};

const INVALID: Record<string, string> = {
  truncated: "The reply was cut off at its limit of tokens.",
  "no-json": "The reply holds no JSON object.",
  "broken-json": "The JSON object's question or answer cannot be read.",
  "no-question": "The reply gives no question.",
  "no-answer": "The reply gives no usable gold answer.",
  "conflicting-answers": "The reply names different options as right.",
  declined: "The Challenger declined to write a question.",
  "not-four-options": "The question does not have four options.",
  "duplicate-options": "Two of the options are the same.",
  "no-worked-solution": "The passage has no step, or no facts before its first step.",
  "wrong-answer-type": "The gold is not of the type that was asked for.",
  "ungradable-answer": "The verifier would not accept the gold itself.",
  "leaks-answer": "The question gives its answer away.",
  "refers-to-document": "The question refers to the document, which the Reasoner never sees.",
  repeated: "The question was asked before.",
  "gold-outside-passage": "The gold answer does not appear in the passage.",
  "gold-in-question": "The gold answer appears in the question.",
};

export function verdictReason({ reply, verdict, stopped }: GradedReply & Conversed): string {
  if (stopped) return stopReason(stopped);
  const cut = `cut off at ${grouped(reply.tokenCount)} tokens`;
  if (verdict.rule === "truncated") return cut;
  return [inWords(RULES, verdict.rule), ...(reply.truncated ? [cut] : [])].join("; ");
}

export function stopReason(stopped: string): string {
  return inWords(ENDINGS, stopped);
}

export function invalidExplanation(reason: string): string {
  return Object.hasOwn(INVALID, reason) ? String(INVALID[reason]) : `It is invalid: ${inWords({}, reason)}.`;
}

function inWords(words: Record<string, string>, code: string): string {
  return Object.hasOwn(words, code) ? String(words[code]) : code.replaceAll("-", " ");
}
