import { accepts, type Decision, decide } from "./decision.ts";
import { compact, sameWords, wordsOf } from "./text.ts";

type Compare = (gold: string, given: string) => Decision;

/** `B`, `(b)`, `Option B`, or one of them before the option's text: `B. Paris`. */
const LETTER =
  /^(?:(?:option|choice|answer|letter):?\s)?(?:[([{]\s?([a-z])\s?[)\]}][.:,]?|([a-z])(?:$|\s?[):]|\.(?!\p{L}\.)|\s-\s|\s(?=\()))\s?(.*)$/iu;
/** A second option offered after the first. */
const ANOTHER_LETTER =
  /\(([A-Z])\)|(?:^|\b(?:or|and|maybe|option|also)\s|[,;/&]\s?)([A-Z])(?=$|[.),;:]|\s(?:or|and|is|too)\b)|\s([A-Z])[.)]\s/g;

function letterAt(index: number): string {
  return String.fromCharCode(65 + index);
}

function readLetter(text: string): { letter: string; rest: string } | null {
  const [, bracketed, bare, rest = ""] = LETTER.exec(text) ?? [];
  const letter = bracketed ?? bare;
  return letter ? { letter: letter.toUpperCase(), rest: rest.trim() } : null;
}

/** The gold answer's letter, if this is a multiple-choice question. Unless told so, "E. coli" and `x` are no letters. */
export function goldLetter(gold: string, choices: string[], hint: string): string | null {
  const read = readLetter(gold);
  if (read?.rest === "") {
    const declared = hint === "choice" || choices.length > 0;
    return declared || (hint !== "expression" && /^[A-J]\)?$|^\(\s?[A-Za-z]\s?\)$/.test(gold))
      ? read.letter
      : null;
  }
  const index = choices.findIndex((choice) => compact(choice) === compact(gold));
  if (index >= 0) return letterAt(index);
  return read &&
    (hint === "choice" || choices.length > 0) &&
    read.rest.search(ANOTHER_LETTER) !== 0 &&
    !/^(?:and|or)\b/.test(read.rest)
    ? read.letter
    : null;
}

export function compareChoice(gold: string, given: string, choices: string[], compare: Compare): Decision {
  const read = readLetter(given);
  if (read?.rest === "") return decide("choice", read.letter === gold);
  const named = optionsNamedBy(given, choices, compare);
  if (named.length > 0) return decide("choice-text", named.length === 1 && named[0] === gold);
  const [, first = "", text = ""] = /^([A-Z])\s(.+)$/.exec(given) ?? [];
  if (optionsNamedBy(text, choices, compare).includes(first)) return decide("choice", first === gold);
  if (!read) return decide(/^[A-Z]\s?(?:[,/;]|or\s|and\s)/.test(given) ? "hedge" : "choice", false);
  const described = optionsNamedBy(read.rest, choices, compare);
  if (described.length > 0) return decide("choice", read.letter === gold && described.includes(gold));
  if (offersAnother(read.letter, read.rest, choices)) return decide("hedge", false);
  return decide("choice", read.letter === gold);
}

/** The letters of the options that a text is. Options often differ only in case, order or a last digit, so closer matches win. */
function optionsNamedBy(text: string, choices: string[], compare: Compare): string[] {
  if (text === "") return [];
  const tests = [
    (choice: string): boolean => compact(choice) === compact(text),
    (choice: string): boolean => sameWords(choice, text),
    (choice: string): boolean => accepts(compare(choice, text)),
  ];
  for (const test of tests) {
    const letters = choices.flatMap((choice, at) => (test(choice) ? letterAt(at) : []));
    if (letters.length > 0) return letters;
  }
  return [];
}

function offersAnother(letter: string, rest: string, choices: string[]): boolean {
  if (/^(?:or|and)\b|^(?:is\s)?(?:not|wrong|incorrect)$/i.test(rest)) return true;
  if (
    [...rest.matchAll(ANOTHER_LETTER)].some(
      (match) =>
        match.slice(1).join("") !== letter && match.slice(1).join("") <= letterAt((choices.length || 10) - 1),
    )
  )
    return true;
  const padded = (text: string): string => ` ${wordsOf(text.replace(/[()]/g, " "))} `;
  const own = padded(choices[letter.charCodeAt(0) - 65] ?? "");
  return choices
    .map(padded)
    .some((choice) => choice.trim() !== "" && !own.includes(choice) && padded(rest).includes(choice));
}
