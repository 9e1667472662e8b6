/** Cuts a document into what the model writes questions on, and finds the names and numbers there. */
import { findBoundaries } from "../../corpus/passages/boundaries.ts";

const SHORTEST = 50;
const LONGEST = 400;
const MOST_CUES = 8;
const WORDS = new Intl.Segmenter(undefined, { granularity: "word" });
const NAME_OR_NUMBER =
  /\p{Lu}[\p{L}\p{M}\p{N}-]+(?: (?:of (?:the )?)?\p{Lu}[\p{L}\p{M}\p{N}-]+)*|\p{N}+(?:[.,:/-]\p{N}+)*/gu;
/** It may go on over lines, but not over paragraphs. A fence of tildes around code is not one. */
const STRUCK = /~~(?![~\n])(?:[^~\n]|\n(?![ \t]*\n))+(?<!\n)~~/g;

/** Where its sentences lie, with short ones joined and long ones cut. Together they hold the whole text. */
export function spansOf(text: string): { start: number; end: number }[] {
  const spans: { start: number; end: number }[] = [];
  for (let start = 0; start < text.length; ) {
    const limit = Math.min(start + LONGEST, text.length);
    const ends = findBoundaries(text, start + 1, limit).filter(({ end }) => end - start >= SHORTEST);
    const boundary =
      ends.find(({ kind }) => kind === "sentence" || kind === "paragraph") ??
      ends.findLast(({ kind }) => kind === "line") ??
      ends.at(-1);
    spans.push({ start, end: boundary?.end ?? limit });
    start = boundary?.start ?? limit;
  }
  return spans;
}

/** What a document has struck through no longer holds, and is not taught. */
export function withoutStruck(document: string): string {
  return document.replace(STRUCK, "");
}

export function struckSpansOf(text: string): { start: number; end: number }[] {
  return [...text.matchAll(STRUCK)].map(({ 0: struck, index }) => ({
    start: index,
    end: index + struck.length,
  }));
}

export function excerptsOf(document: string): string[] {
  const text = withoutStruck(document);
  return spansOf(text)
    .map(({ start, end }) => text.slice(start, end).trim())
    .filter((excerpt) => /[\p{L}\p{N}]/u.test(excerpt));
}

export function wordsOf(text: string): string[] {
  return [...WORDS.segment(text.toLowerCase().replace(/['’]s\b/g, ""))]
    .filter(({ isWordLike }) => isWordLike)
    .map(({ segment }) => segment);
}

/** Left to itself, a small model asks for the same few words again and again. */
export function cuesIn(excerpt: string, most: number = MOST_CUES): string[] {
  const cues = [...excerpt.matchAll(NAME_OR_NUMBER)]
    // Any word has a capital at the start of a sentence.
    .filter(({ 0: cue, index }) => index > 0 || /[ \p{N}]/u.test(cue))
    .map(([cue]) => cue.replace(/^(?:The|An?|In|On|At|By|For|After|When|While) /, ""));
  return [...new Set(cues)].slice(0, most);
}
