import { ALTERING_WORD, readUnit } from "../read/units.ts";
import { type Chunk, chunksOf, DOUBT, type Run, runsOf } from "./runs.ts";

const COPULA = /^(?:is|are|was|were|be|equals|it's|gives|get|obtain)$/i;
const FILLER =
  /^(?:approximately|about|roughly|exactly|equal|to|then|thus|therefore|simply|just|also|option|choice)$/i;
const REASON = /^(?:because|since|as|which|so|given|due|based)$/i;
const CONCLUSION = /^(?:so|thus|hence|therefore|answer)$/i;
const ADVERB = /^(?:total|each|altogether|overall|left|remaining|now|then|here|too|again|today|\w+ly)$/i;
const TRUTH = "(?:yes|no|true|false)";
const OPENING_TRUTH = new RegExp(String.raw`^\W{0,2}(${TRUTH})\W{0,2}(?:[,.;:!]|\s-|\sbecause)(.*)`, "is");
const SECOND_TRUTH = new RegExp(String.raw`(?:^\s?|\b(?:or|and|but|maybe)\s)${TRUTH}\s?(?:$|[,.;!])`, "i");

const EXPLANATION =
  /,?\s(?:because|since|due\sto|given\sthat|as\s(?:it|they|this|the))\s|,\s(?:which|who|whose|where|as|not|so|known|located|named)\s|,\s(?:the|an?)\s(?!.*(?:,|\band\b))|(?:;|\s(?:—|--?|–))\s(?=(?:it|its|they|this|the|[a-z]+ed)\s)|\sas\s(?=[a-z]+\s[a-z]+)|,\s[A-Z][a-z]+['’]s\s|\s\((?:not|which|the|see|because|since)\s/;

/** "osmosis", of "osmosis, because water crosses", unless the rest casts doubt on it. */
export function withoutExplanation(statement: string): string {
  const at = statement.slice(0, 100).search(EXPLANATION);
  const claim = statement.slice(0, at);
  if (at < 1 || !/^[*"'\p{L}\d][\p{L}\d\s*"'’.+-]*$/u.test(claim) || !/\p{L}{2}/u.test(claim))
    return statement;
  const isDoubted = /\b(?:maybe|perhaps|possibly|could be|might be|wrong|incorrect)\b|, or\b/i.test(
    statement,
  );
  return isDoubted || claim.split(" ").length > 5 ? statement : claim;
}

/** The "No" of "No, there is none", unless the rest takes it back. */
export function openingTruth(text: string): string | null {
  const [, truth, rest = ""] = OPENING_TRUTH.exec(text) ?? [];
  return truth && !SECOND_TRUTH.test(rest) ? truth : null;
}

/**
 * The one value that a sentence gives: the value it opens with ("72, in total"), or else the one
 * it arrives at ("The largest n is 34"). The gold answer has no say in which is taken.
 */
export function valueIn(sentence: string): string | null {
  const chunks = chunksOf(sentence);
  if (chunks.every(({ word }) => !word)) return null;
  const runs = runsOf(chunks);
  const run = openingRun(runs, chunks) ?? closingRun(runs, chunks);
  if (!run || isAltered(run)) return null;
  return withNoun(run).replace(/^:\s|(?<![.,:;])[.,:;]+$/g, "");
}

/** A noun that ends the sentence is part of the answer: "3 neutrons" is not "3 protons". */
function withNoun({ text, after }: Run): string {
  const noun = after.map(({ word }) => word).join(" ");
  const belongs = after.length === 1 && /[\d°]$/.test(text) && !text.includes("=") && !ADVERB.test(noun);
  return belongs && readUnit(noun, false) ? `${text} ${noun}` : text;
}

/** The words that a short sentence ends by naming: "The capital is Paris". */
export function complementIn(sentence: string): string | null {
  const [, subject = "", complement] = /^(.{3,200}?)\s(?:is|was|are|were)\s(.{1,80})$/.exec(sentence) ?? [];
  return complement && !/\b(?:not|if|wrong|incorrect|false)\b/i.test(subject) ? complement : null;
}

function openingRun([first, ...others]: Run[], chunks: Chunk[]): Run | undefined {
  if (!first || first.before.length > 0) return undefined;
  if (others.length === 0 && /\d/.test(first.text)) return first;
  const [next] = first.after;
  const isSetOff = /[,;]$/.test(first.text) || REASON.test(next?.word ?? "") || next?.text.startsWith("(");
  const isDoubted = others.length > 0 && chunks.some(({ word }) => DOUBT.test(word));
  return isSetOff && !isDoubted ? first : undefined;
}

function closingRun(runs: Run[], chunks: Chunk[]): Run | undefined {
  const last = runs.findLast(({ text }) => /[\d\\]/.test(text));
  if (last?.after.length === 0 && last.text.includes("=")) return last;
  // Fewer words are a name, such as "Apollo 11".
  const isSentence = chunks.filter(({ word }) => word).length >= 3 || CONCLUSION.test(chunks[0]?.word ?? "");
  return runs.findLast(isStated) ?? (isSentence ? last : undefined);
}

function isStated(run: Run): boolean {
  const followsColon = /:\**$/.test(run.before.at(-1)?.text ?? "") || run.text.startsWith(":");
  const isCalledRight = /^is (?:the )?(?:correct|right|best|answer)\b/.test(
    run.after.map(({ word }) => word).join(" "),
  );
  return followsColon || isCalledRight || COPULA.test(wordsBefore(run).at(-1) ?? "");
}

function wordsBefore({ before }: Run): string[] {
  return before.map(({ word }) => word).filter((word) => !FILLER.test(word));
}

/** "not 5", "the square root of 5" and "5 squared" do not say 5. */
function isAltered(run: Run): boolean {
  const previous = wordsBefore(run).findLast((word) => !/^(?:of|by|be)$/.test(word));
  const next = /[,;:]$/.test(run.text) ? undefined : run.after.find(({ word }) => word !== "is")?.word;
  return [previous ?? "", next ?? ""].some(
    (word) => (ALTERING_WORD.test(word) && !/^(?:is|and|but|if)$/i.test(word)) || /n't$|^cannot$/.test(word),
  );
}
