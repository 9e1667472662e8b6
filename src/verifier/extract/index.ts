import { MAX_ANSWER_LENGTH } from "../limits.ts";
import type { Extraction } from "../options.ts";
import { lastBoxed } from "./boxed.ts";
import { complementIn, openingTruth, valueIn } from "./prose.ts";
import { closingSentences } from "./sentences.ts";
import { FINAL_MARKER, lastStatement, MARKERS } from "./statement.ts";

export interface Extracted {
  answer: string;
  /** The words that the answer was found in, which may be the whole answer after all: "Apollo 11 was first". */
  wording?: string;
}

/** A bare alternative straight after a box: `\boxed{4} or 5`. */
const ALTERNATIVE =
  /^[\s$,(]{0,6}(?:\\[)\]][\s,(]{0,4})?or\s(?:maybe\s|possibly\s|perhaps\s)?\$?(-?\d+(?:[./]\d+)?|\(?[A-J]\)?)\$?\)?(?:\.?\s*$|\.\s)/;
const LATEX_WORD = /\\(?:begin|end|text)\{[^{}]{0,40}\}|\\[A-Za-z]+/g;
const END_OF_TURN = /<\|(?:im_start|im_end|endoftext|eot_id)\|>/;

export function extract(response: string, extraction: Extraction): Extracted | null {
  if (extraction === "strict") {
    const boxed = lastBoxed(response);
    return boxed && { answer: boxed.answer };
  }
  const turn = response.split(END_OF_TURN, 8).find((text) => text.trim() !== "") ?? "";
  // An empty box only echoes the prompt.
  const reply = turn.replaceAll("\\boxed{}", "").trim();
  return announced(reply) ?? unannounced(reply);
}

/** A gold answer may come as a worked solution, with its answer boxed or announced. */
export function extractGold(gold: string): string {
  return announced(gold.trim())?.answer ?? gold.trim();
}

function announced(reply: string): Extracted | null {
  const boxed = lastBoxed(reply);
  if (boxed) {
    const after = reply.slice(boxed.end);
    // A box may hold a step on the way, if a final answer is stated after it.
    const later = lastStatement(after, FINAL_MARKER);
    if (later && /\d/.test(later) && !/(?<![\\a-z])[a-z]{3}/i.test(later)) return { answer: later };
    const alternative = ALTERNATIVE.exec(after.slice(0, 80))?.[1];
    return { answer: alternative ? `${boxed.answer} or ${alternative}` : boxed.answer };
  }
  for (const marker of MARKERS) {
    const statement = lastStatement(reply, marker);
    if (statement) return narrowed(statement);
  }
  return null;
}

function narrowed(text: string): Extracted {
  const answer =
    text.length <= MAX_ANSWER_LENGTH ? (openingTruth(text) ?? valueIn(text) ?? complementIn(text)) : null;
  return answer ? { answer, wording: text } : { answer: text.replace(/(?<!\.)\.$/, "") };
}

function unannounced(reply: string): Extracted | null {
  const cutOffInBox = reply.includes("\\boxed{");
  if (reply === "" || cutOffInBox) return null;
  if (!/\p{L}{3}/u.test(reply.replace(LATEX_WORD, ""))) return { answer: reply };
  const sentences = closingSentences(reply);
  if (sentences.length <= 1) return narrowed(reply);
  // A reply may sign off after its conclusion.
  const conclusion = sentences.slice(0, 3).find((sentence) => /[\d$\\]/.test(sentence)) ?? sentences[0] ?? "";
  return { answer: openingTruth(reply) ?? narrowed(conclusion).answer, wording: reply };
}
