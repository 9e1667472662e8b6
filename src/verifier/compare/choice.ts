import { accepts, type Decision, decide } from "./decision.ts";
import { compact, sameWords, wordsOf } from "./text.ts";

type Compare = (gold: string, given: string) => Decision;

interface Lettered {
  letter: string;
  rest: string;
}

/** `B`, `(b)`, `Option B`, or one of them before the option's text: `B. Paris`. */
const LETTER =
  /^(?:(?:option|choice|answer|letter):?\s)?(?:[([{]\s?([a-z])\s?[)\]}][.:,]?|([a-z])(?:$|\s?[):]|\.(?!\p{L}\.)|\s-\s|\s(?=\()))\s?(.*)$/iu;
/** A gold answer that is an option's letter even with no hint. */
const EVIDENT_LETTER = /^[A-J]\)?$|^\(\s?[A-Za-z]\s?\)$/;
/** A letter offered as an option, further on in an answer. */
const LATER_LETTER =
  /(?<=\()[A-Z](?=\))|(?<=^|\b(?:or|and|maybe|option|also)\s|[,;/&]\s?)[A-Z](?=$|[.),;:]|\s(?:or|and|is|too)\b)|(?<=\s)[A-Z](?=[.)]\s)/g;
const SPECIES =
  /^[A-J]\.\s?(?:coli|elegans|difficile|albicans|pylori|sapiens|erectus|melanogaster|thaliana|subtilis|anthracis|botulinum)$/;
const USUAL_MOST_OPTIONS = 10;

function letterAt(index: number): string {
  return String.fromCharCode(65 + index);
}

function readLetter(text: string): Lettered | null {
  const [, bracketed, bare, rest = ""] = LETTER.exec(text) ?? [];
  const letter = bracketed ?? bare;
  return letter ? { letter: letter.toUpperCase(), rest: rest.trim() } : null;
}

/** Whether an answer opens with an initial and not an option's letter. A question that asks for a string has no options. */
export function opensWithInitial(given: string, hint: string): boolean {
  return hint === "string" ? /^[A-Z]\.\s?\p{L}/u.test(given) : hint !== "choice" && SPECIES.test(given);
}

/** The gold answer's letter, if the question is multiple choice. Unless we are told so, "E. coli" is not. */
export function goldLetter(gold: string, choices: string[], hint: string): string | null {
  const read = readLetter(gold);
  if (hint !== "choice" && choices.length === 0) {
    return read && hint !== "expression" && EVIDENT_LETTER.test(gold) ? read.letter : null;
  }
  if (read?.rest === "") return read.letter;
  const index = choices.findIndex((choice) => compact(choice) === compact(gold));
  if (index >= 0) return letterAt(index);
  const namesSeveral = read && /^(?:and\s|or\s)?\(?[A-Z]\)?(?:$|,)/.test(read.rest);
  return read && !namesSeveral ? read.letter : null;
}

export function compareChoice(gold: string, given: string, choices: string[], compare: Compare): Decision {
  const read = readLetter(given);
  if (read?.rest === "") return decide("choice", read.letter === gold);
  const named = optionsNamedBy(given, choices, compare);
  if (named.length > 0) return decide("choice-text", named.length === 1 && named[0] === gold);
  // With no punctuation, as in "B Paris", only the option's text shows that the first word is its letter.
  const [, letter = "", rest = ""] = read
    ? [given, read.letter, read.rest]
    : (/^([A-Z])\s(.+)$/.exec(given) ?? []);
  const described = optionsNamedBy(rest, choices, compare);
  if (described.length > 0) return decide("choice", letter === gold && described.includes(gold));
  const hedges = read ? offersAnother(read, choices) : /^[A-Z]\s?(?:[,/;]|or\s|and\s)/.test(given);
  return hedges ? decide("hedge", false) : decide("choice", read?.letter === gold);
}

/** The letters of the options that a text is. Options often differ by very little, so closer matches win. */
function optionsNamedBy(text: string, choices: string[], compare: Compare): string[] {
  if (text === "" || choices.length === 0) return [];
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

/** Whether what follows a letter takes it back, or brings in another option by its letter or its text. */
function offersAnother({ letter, rest }: Lettered, choices: string[]): boolean {
  if (/^(?:or|and)\b|^(?:is\s)?(?:not|wrong|incorrect)$/i.test(rest)) return true;
  const lastLetter = letterAt((choices.length || USUAL_MOST_OPTIONS) - 1);
  if (rest.match(LATER_LETTER)?.some((other) => other !== letter && other <= lastLetter)) return true;
  const padded = (text: string): string => ` ${wordsOf(text.replace(/[()]/g, " ")).toLowerCase()} `;
  const [said, texts] = [padded(rest), choices.map(padded)];
  const own = texts.find((_, at) => letterAt(at) === letter) ?? "";
  return texts.some((text) => text.trim() !== "" && !own.includes(text) && said.includes(text));
}
