import { matchesOf } from "../matches.ts";
import { firstSentence } from "./sentences.ts";

/** "is" or a colon, with the markdown that may surround it. */
const VERB = String.raw`[*_]{0,2}(?:\s(?:is|are|(?:would|should|must|will)\sbe)\b[*_]{0,2}\s?:?|\s?[:=])(?:\*\*(?=\s))?`;
const FINAL_ANSWER = String.raw`\bfinal\sanswers?(?:${VERB}|[*_]{0,2}(?=[ \t]{0,4}\r?\n))`;
const THE_ANSWER = String.raw`\b(?:(?:the|my|our)\sanswers?|(?:correct|right|best)\s(?:answers?|option|choice))(?:\sto\s(?:this|the|your)\s(?:question|problem))?${VERB}`;
const BARE_ANSWER = String.raw`\banswer(?<![a-z]\sanswer)${VERB}`;
const CLOSING_HASHES = String.raw`(?<!#)####(?=\s?[^\s#][^\n]{0,40}$)`;
const CLOSING_A = String.raw`(?:^|\n)A:(?=[^\n]{1,200}$)`;
/** Before the end of a reply, `####` is more often a heading. */
const HASHES_AND_NUMBER = String.raw`(?<!#)####(?=\s?[-$\d][\d.,/]{0,40}\r?\n)`;

function anyOf(...patterns: string[]): RegExp {
  return new RegExp(patterns.join("|"), "gi");
}

export const FINAL_MARKER: RegExp = anyOf(FINAL_ANSWER);

/** What gives the new answer once a reply has had second thoughts. */
export const CORRECTION_MARKER: RegExp = anyOf(
  FINAL_ANSWER,
  THE_ANSWER,
  BARE_ANSWER,
  String.raw`\b(?:actually|wait|no|sorry|oops|correction|reflection|thoughts?)[,:.!]?\s(?:it(?:'s|\sis|\s(?:should|must)\sbe)|I\smeant?|make\sthat)\b`,
);

/** Phrases that announce an answer, the surest first: "the closest answer is" yields to "the answer is". */
export const MARKERS: readonly RegExp[] = [
  anyOf(FINAL_ANSWER, THE_ANSWER, BARE_ANSWER, "<answer>", CLOSING_HASHES),
  anyOf(String.raw`\banswer${VERB}`, CLOSING_A, HASHES_AND_NUMBER),
];

export interface Statement {
  text: string;
  /** Where it ends in the reply. */
  end: number;
}

const MAX_EMPTY_STATEMENTS = 3;

/** What follows the last of these markers that has anything after it, up to the end of the sentence. */
export function lastStatement(reply: string, marker: RegExp): Statement | null {
  for (const match of matchesOf(reply, marker).slice(-MAX_EMPTY_STATEMENTS).reverse()) {
    const rest = reply.slice(match.index + match[0].length).trimStart();
    const text = firstSentence(rest);
    if (/[^\s*_:.]/.test(text)) return { text, end: reply.length - rest.length + text.length };
  }
  return null;
}
