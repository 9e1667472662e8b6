/** Cuts a document into what the model writes questions on, and finds the names and numbers there. */
import { findBoundaries } from "../../corpus/passages/boundaries.ts";

const SHORTEST = 50;
const LONGEST = 400;
const MOST_CUES = 8;
const NAME_OR_NUMBER =
  /\p{Lu}[\p{L}\p{M}\p{N}-]+(?: (?:of (?:the )?)?\p{Lu}[\p{L}\p{M}\p{N}-]+)*|\p{N}+(?:[.,:/-]\p{N}+)*/gu;

/** Sentences, with short ones joined and long ones cut. Together they hold the whole text. */
export function excerptsOf(text: string): string[] {
  const excerpts: string[] = [];
  for (let start = 0; start < text.length; ) {
    const limit = Math.min(start + LONGEST, text.length);
    const ends = findBoundaries(text, start + 1, limit).filter(({ end }) => end - start >= SHORTEST);
    const boundary =
      ends.find(({ kind }) => kind === "sentence" || kind === "paragraph") ??
      ends.findLast(({ kind }) => kind === "line") ??
      ends.at(-1);
    excerpts.push(text.slice(start, boundary?.end ?? limit).trim());
    start = boundary?.start ?? limit;
  }
  return excerpts.filter((excerpt) => /[\p{L}\p{N}]/u.test(excerpt));
}

/** Left to itself, a small model asks for the same few words again and again. */
export function cuesIn(excerpt: string): string[] {
  const cues = [...excerpt.matchAll(NAME_OR_NUMBER)]
    // Any word has a capital at the start of a sentence.
    .filter(({ 0: cue, index }) => index > 0 || /[ \p{N}]/u.test(cue))
    .map(([cue]) => cue.replace(/^(?:The|An?|In|On|At|By|For|After|When|While) /, ""));
  return [...new Set(cues)].slice(0, MOST_CUES);
}
