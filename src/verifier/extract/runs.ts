import { FUNCTIONS, GREEK } from "../read/symbols.ts";
import { isKnownUnit, SCALES } from "../read/units.ts";
import { MATH_SPAN } from "./sentences.ts";

const CHUNK = new RegExp(String.raw`(?:${MATH_SPAN.source}|\\[a-z]+\{[^{}]*\}|\S)+`, "g");
const WORD = /^[("'*]*(\p{L}[\p{L}'’-]*)[)"'*]*[.,:;!?]*\**$/u;
const MAX_LINK_WORDS = 5;

export const DOUBT = /^(?:or|maybe|perhaps|possibly|could|might)$/i;

/** What stands between two spaces, or between the delimiters of mathematics. */
export interface Chunk {
  text: string;
  /** The word that it is, or "" for mathematics. */
  word: string;
}

/** A stretch of mathematics in a sentence, with what stands on either side. */
export interface Run {
  text: string;
  before: Chunk[];
  after: Chunk[];
}

const CONTEXT_CHUNKS = 5;

export function chunksOf(sentence: string): Chunk[] {
  return (sentence.match(CHUNK) ?? []).map((text) => {
    const word = WORD.exec(text)?.[1] ?? "";
    const isMath = /^\p{L}(?:-\p{L})?$|^infinity$/u.test(word) || FUNCTIONS.has(word) || GREEK.has(word);
    return { text, word: isMath ? "" : word };
  });
}

/** A run takes in its unit, and the values linked to it, so that a list or a hedge is seen whole. */
export function runsOf(chunks: Chunk[]): Run[] {
  const spans: { from: number; to: number }[] = [];
  for (const [at, { word, text }] of chunks.entries()) {
    const last = spans.at(-1);
    const isPronounOrArticle = /^[aI]$/.test(text) && Boolean(chunks[at + 1]?.word);
    if (word) {
      if (last?.to === at && isUnitWord(word) && !/[,;:]$/.test(chunks[at - 1]?.text ?? "")) last.to++;
    } else if (last && at - last.to <= MAX_LINK_WORDS && links(chunks.slice(last.to, at))) {
      last.to = at + 1;
    } else if (!isPronounOrArticle) {
      spans.push({ from: at, to: at + 1 });
    }
  }
  return spans.map(({ from, to }) => ({
    text: chunks
      .slice(from, to)
      .map(({ text }) => text)
      .join(" "),
    before: chunks.slice(Math.max(0, from - CONTEXT_CHUNKS), from),
    after: chunks.slice(to, to + CONTEXT_CHUNKS),
  }));
}

function isUnitWord(word: string): boolean {
  return word !== "in" && (isKnownUnit(word) || SCALES.has(word) || /^(?:square|cubic|per|US)$/.test(word));
}

function links(between: Chunk[]): boolean {
  const words = between.map(({ word }) => word);
  return words.some((word) => DOUBT.test(word)) || /^(?:and|and also|to)?$/i.test(words.join(" "));
}
