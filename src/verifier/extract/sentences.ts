import { MAX_ANSWER_LENGTH } from "../limits.ts";
import { matchesOf } from "../matches.ts";

/** Mathematics between delimiters. A dollar sign before a digit is a price, and closes nothing. */
export const MATH_SPAN =
  /\$\$[^$]+\$\$|(?<!\\)\$(?:[^$\\]|\\.)+\$(?!\d)|\\\((?:(?!\\[()])[\s\S])+\\\)|\\\[(?:(?!\\[[\]])[\s\S])+\\\]/;
/** A sentence that starts with "or" is a second guess, and belongs to the one before. */
const STOP =
  /\n(?!\s*[Oo]r\b)|<\/answer>|(?<!\\|\b(?:Mr|Mrs|Ms|Dr|Prof|Gen|Sen|Gov|Capt|Rev|St|Mt|Jr|vs?))(?!(?<=\b(?:Jan|Feb|Mar|Apr|Ju[nl]|Aug|Sept?|Oct|Nov|Dec|No|Rs|Art))\.\s\d)[.!?。](?=\*{0,2}\s+(?![Oo]r\b|[a-z]))/;
const SPAN_OR_STOP = new RegExp(`${MATH_SPAN.source}|(${STOP.source})`, "g");
/** After "B.", these start a new sentence and not the option's text or a surname. */
const SENTENCE_START =
  /^\s*(?:This|That|It|I|We|The\s.*\b(?:is|are)|Option|Note|Here|Because|Since|Explanation|[A-Z]\sis)\b/;
const BULLET = String.raw`(?:[-*•]|\d[.)]) `;
const BULLET_LIST = new RegExp(String.raw`^(?:${BULLET}[^\n]+\n\s*){1,50}${BULLET}[^\n]+`);
const BULLETS = new RegExp(`^ *${BULLET}`, "gm");

/** Where sentences end, looking past the full stops and line breaks inside mathematics. */
function* sentenceEnds(text: string): Generator<number> {
  for (const { 0: found, 1: stop, index } of matchesOf(text, SPAN_OR_STOP)) {
    if (!stop) {
      if (/\.\s?(?:\$+|\\[)\]])$/.test(found.slice(-5))) yield index + found.length;
    } else if (stop !== "." || !isInitial(text, index)) {
      // An exclamation mark may be a factorial.
      yield stop === "!" ? index + 1 : index;
    }
  }
}

function isInitial(text: string, stop: number): boolean {
  const followsCapital = /(?:^|[\s*])[A-Z]$/.test(text.slice(Math.max(0, stop - 2), stop));
  return followsCapital && !SENTENCE_START.test(text.slice(stop + 1, stop + 80));
}

/** A list with an item a line counts as one sentence, so that a list of guesses is seen whole. */
export function firstSentence(text: string): string {
  const head = text.slice(0, MAX_ANSWER_LENGTH);
  const list = BULLET_LIST.exec(head)?.[0];
  if (list) return list.replace(BULLETS, "").split(/\n+/).join(", ");
  const [end] = sentenceEnds(head);
  return text.slice(0, end).trim();
}

/** The sentences at the end of a reply, the last first. */
export function closingSentences(reply: string): string[] {
  const tail = reply.slice(-MAX_ANSWER_LENGTH);
  const ends = [0, ...sentenceEnds(tail), tail.length];
  const sentences = ends.slice(1).map((end, at) => tail.slice(ends[at], end).replace(/^[.?。]/, ""));
  // The first may have lost its beginning.
  const whole = tail.length < reply.length ? sentences.slice(1) : sentences;
  return whole.flatMap((sentence) => sentence.trim() || []).reverse();
}
