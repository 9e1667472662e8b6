import { FUNCTIONS, GREEK } from "../read/symbols.ts";
import { ALTERING_WORD, isKnownUnit, SCALES } from "../read/units.ts";
import { MATH_SPAN } from "./statement.ts";

const CHUNK = new RegExp(String.raw`(?:${MATH_SPAN.source}|\\[a-z]+\{[^{}]*\}|\S)+`, "g");
const WORD = /^[("'*]*(\p{L}[\p{L}'’-]*)[)"'*]*[.,:;!?]*\**$/u;
/** Words that keep two values in one answer, so that a hedge is seen whole. */
const LINK =
  /^(?:and|or|to|maybe|perhaps|possibly|probably|else|either|even|also|it|is|could|might|may|be)$/i;
const CONNECTIVE = /^(?:and|or|to|maybe|perhaps|possibly|could|might|may)$/i;
const COPULA = /^(?:is|are|was|were|be|equals|it's|gives|get|obtain)$/i;
const FILLER =
  /^(?:approximately|about|roughly|exactly|equal|to|then|thus|therefore|simply|just|also|option|choice)$/i;
const REASON = /^(?:because|since|as|which|so|given|due|based)$/i;

interface Chunk {
  text: string;
  /** The word that it is, or null for mathematics. */
  word: string | null;
}

/** A stretch of mathematics in a sentence, from chunk `from` to just before chunk `to`. */
interface Run {
  from: number;
  to: number;
}

/**
 * The one value that a sentence gives: the value it opens with ("72, in total"), or else the one
 * it arrives at ("The largest n is 34"). The gold answer has no say in which is taken.
 */
export function valueIn(sentence: string): string | null {
  const verdict =
    /^\W{0,2}(yes|no|true|false)\W{0,2}(?:[,.;:!]|\s-|\sbecause)(?!.*\b(?:or|and|but|maybe)\s(?:yes|no|true|false)\W*$)(?!\s*(?:yes|no|true|false|or|and)\b\W*(?:$|yes|no|true|false))/i.exec(
      sentence,
    );
  if (verdict?.[1]) return verdict[1];
  const chunks = chunksOf(sentence);
  if (chunks.every(({ word }) => word === null)) return null;
  const runs = runsOf(chunks);
  const run = openingRun(chunks, runs) ?? closingRun(chunks, runs);
  if (!run || isAltered(chunks, run)) return null;
  const text = chunks
    .slice(run.from, run.to)
    .map((chunk) => chunk.text)
    .join(" ");
  return text.replace(/^:\s|(?<![.,:;])[.,:;]+$/g, "");
}

/** The words that a short sentence ends by naming: "The capital is Paris". */
export function complementIn(sentence: string): string | null {
  const [, subject = "", complement] = /^(.{3,200}?)\s(?:is|was|are|were)\s(.{1,80})$/.exec(sentence) ?? [];
  return complement && !/\b(?:not|if|wrong|incorrect|false)\b/i.test(subject) ? complement : null;
}

function chunksOf(sentence: string): Chunk[] {
  return (sentence.match(CHUNK) ?? []).map((text) => {
    const word = WORD.exec(text)?.[1] ?? null;
    const isMath =
      word === null ||
      word.length === 1 ||
      FUNCTIONS.has(word) ||
      GREEK.has(word) ||
      word === "infinity" ||
      /^\p{L}-\p{L}$/u.test(word);
    return { text, word: isMath ? null : word };
  });
}

function runsOf(chunks: Chunk[]): Run[] {
  const runs: Run[] = [];
  for (const [at, { word, text }] of chunks.entries()) {
    const last = runs.at(-1);
    if (word !== null) {
      const continues = last?.to === at && !/[,;:]$/.test(chunks[at - 1]?.text ?? "");
      if (
        continues &&
        (isKnownUnit(word) || SCALES.has(word) || /^(?:square|cubic|per)$/.test(word)) &&
        word !== "in"
      )
        last.to++;
    } else if (last && areLinked(chunks.slice(last.to, Math.min(at, last.to + 6)), at - last.to))
      last.to = at + 1;
    else if (!/^[aI]$/.test(text) || at === chunks.length - 1 || chunks[at + 1]?.word === null)
      runs.push({ from: at, to: at + 1 });
  }
  return runs;
}

function areLinked(between: Chunk[], distance: number): boolean {
  if (distance === 0) return true;
  const words = between.map(({ word }) => word ?? "");
  // "5 apples or 6" is a hedge as much as "5 or 6".
  if (distance <= 5 && words.some((word) => /^(?:or|maybe|perhaps|possibly)$/i.test(word))) return true;
  return (
    distance <= 5 && words.every((word) => LINK.test(word)) && words.some((word) => CONNECTIVE.test(word))
  );
}

function openingRun(chunks: Chunk[], [first, ...others]: Run[]): Run | undefined {
  if (first?.from !== 0) return undefined;
  const next = chunks[first.to];
  const setOff =
    /[,;]$/.test(chunks[first.to - 1]?.text ?? "") ||
    REASON.test(next?.word ?? "") ||
    next?.text.startsWith("(");
  const doubted =
    others.length > 0 &&
    chunks
      .slice(first.to)
      .some(({ word }) => /^(?:or|maybe|perhaps|possibly|could|might)$/i.test(word ?? ""));
  const alone = others.length === 0 && /\d/.test(chunks[0]?.text ?? "");
  return (setOff && !doubted) || alone ? first : undefined;
}

function closingRun(chunks: Chunk[], runs: Run[]): Run | undefined {
  const stated = runs.findLast(
    (run) =>
      COPULA.test(wordsBefore(chunks, run).at(-1) ?? "") ||
      /:\**$/.test(chunks[run.from - 1]?.text ?? "") ||
      chunks[run.from]?.text === ":",
  );
  const last = runs.findLast((run) => chunks.slice(run.from, run.to).some(({ text }) => /[\d\\]/.test(text)));
  const isSentence =
    chunks.filter(({ word }) => word !== null).length >= 3 ||
    /^(?:so|thus|hence|therefore|answer)$/i.test(chunks[0]?.word ?? "");
  const endsSentence =
    last && last.to === chunks.length && chunks.slice(last.from).some(({ text }) => text.includes("="));
  return (endsSentence ? last : undefined) ?? stated ?? (isSentence ? last : undefined);
}

function wordsBefore(chunks: Chunk[], { from }: Run): string[] {
  return chunks
    .slice(Math.max(0, from - 5), from)
    .map(({ word }) => word ?? "")
    .filter((word) => !FILLER.test(word));
}

/** "not 5", "the square root of 5" and "5 squared" do not say 5. */
function isAltered(chunks: Chunk[], run: Run): boolean {
  const before = wordsBefore(chunks, run);
  const nearest = before.findLast((word) => !/^(?:of|by|be|equal)$/.test(word)) ?? "";
  const after = /[,;:]$/.test(chunks[run.to - 1]?.text ?? "")
    ? []
    : chunks.slice(run.to, run.to + 2).map(({ word }) => word ?? "");
  const alters = (word: string): boolean =>
    (ALTERING_WORD.test(word) && !/^(?:is|and|but|if)$/i.test(word)) || /n't$|^cannot$/.test(word);
  return alters(nearest) || alters((after[0] === "is" ? after[1] : after[0]) ?? "");
}
