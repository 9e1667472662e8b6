import { romanValue, withDigits } from "../read/number-words.ts";
import { GREEK } from "../read/symbols.ts";
import { caseCounts } from "./letter-case.ts";
import {
  afterTitle,
  differInNumber,
  dropsAccents,
  isCapitalised,
  nameAndAbbreviation,
  shortForm,
} from "./names.ts";

const YES = /^(?:yes|true)$/i;
const NO = /^(?:no|false)$/i;
/** A longer text is a sentence, and is compared without the allowances that are made for names. */
const MAX_NAME_LENGTH = 120;

/** Without the spaces that carry no meaning. One between digits does: 1 1/2 is not 11/2. */
export function compact(text: string): string {
  return /\s/.test(text) ? text.replace(/(?<!\d)\s|\s(?!\d)/g, "").replace(/\s/g, " ") : text;
}

/** Most pairs differ at one end, which is quicker to see. */
export function sameApartFromSpaces(a: string, b: string): boolean {
  const [x, y] = [a.trim(), b.trim()];
  return x[0] === y[0] && x.at(-1) === y.at(-1) && compact(a) === compact(b);
}

/** Words without quotes, a leading article or the punctuation between them. */
export function wordsOf(text: string): string {
  if (/^[A-Za-z\d]*$/.test(text)) return text;
  return text
    .replace(/^(?:the\s(?=\d)|(?:the|an?)\s(?=[a-zÀ-ʯͰ-ӿ]{2}))(?!(?:or|and)\s)/i, "")
    .replace(/&/g, " and ")
    .replace(/\s?_\{?(\d+)\}?/g, "$1")
    .replace(/(?<=\bsp|\d[spdf]|\bAB)\s?\^\{?(\d+|[-+])\}?/g, "$1")
    .replace(/(?<=[α-ω])\s?-\s?(?=[a-z]{3})/g, " ")
    .replace(/["']|(?<=\p{L})[.!?](?!\d)|\.(?=\s)/gu, "")
    .replace(/(?<=\p{L})(?:-{1,2}|_)(?=\p{L})|(?<!\d)[,:;]|[,:;](?!\d)/gu, " ")
    .replace(/(?<=[a-z]{2}|[A-Z])-(?=\d)|(?<=\d)-(?=[a-z]{3})/g, " ")
    .replace(/\s+/g, " ")
    .trim();
}

export function sameWords(gold: string, given: string): boolean {
  const [a, b] = [wordsOf(gold), wordsOf(given)];
  if (a === "" || b === "") return false;
  if (matches(a.split(" "), b.split(" "))) return true;
  if (a.length > MAX_NAME_LENGTH || b.length > MAX_NAME_LENGTH) return false;
  const [ours, theirs] = [withNumerals(a), withNumerals(b)];
  if (matches(ours, theirs)) return true;
  // One side may add a title, but "Mr." is not "Mrs."
  const [ourName, theirName] = [afterTitle(ours), afterTitle(theirs)];
  if (!ourName !== !theirName) return matches(ourName ?? ours, theirName ?? theirs);
  return (
    nameAndAbbreviation(given).some((name) => sameWords(gold, name)) ||
    nameAndAbbreviation(gold).some((name) => sameWords(name, given))
  );
}

/** "Henry the Eighth" and "Henry VIII" are both Henry 8, and "10 to 20" is 10-20. */
function withNumerals(text: string): string[] {
  const words = withDigits(text)
    .replace(/ [Tt]he (\d+)(?:st|nd|rd|th)$/, " $1")
    .replace(/(?<=\d) ?(?:to|-{1,2}) ?(?=\d)/g, "-")
    .replace(/(?<=\d) (?=(?:st|nd|rd|th)\b)/g, "")
    .split(" ");
  // Between two names, a v is "versus".
  const mayBeNumeral = (word: string, at: number): boolean =>
    /^[^ -@]{3}/.test(words[at - 1] ?? "") && (word !== "v" || at === words.length - 1);
  return words.map((word, at) => String((mayBeNumeral(word, at) && romanValue(word)) || word));
}

function matches(gold: string[], given: string[]): boolean {
  if (gold.length === given.length && given.every((word, at) => sameWord(gold, at, word))) return true;
  // Words may be divided differently: "non-polar", "nonpolar".
  const [a, b] = [compact(gold.join(" ")), compact(given.join(" "))];
  if (a === b) return true;
  if (gold.length === given.length) return false;
  return sameWord([a], 0, b) && !gold.some((word, at) => !b.includes(word) && caseCounts(gold, at, ""));
}

function sameWord(gold: string[], at: number, given: string): boolean {
  const word = gold[at] ?? "";
  if (word === given) return true;
  const [a, b] = [word.toLowerCase(), given.toLowerCase()];
  if (a === b) return !caseCounts(gold, at, given);
  if (gold.length > 1 && shortForm(a) === shortForm(b)) return true;
  if (GREEK.get(a) === b || GREEK.get(b) === a) return true;
  // A name is the same without its accents, but "año" is not "ano".
  if (isCapitalised(word) && dropsAccents(a, b)) return true;
  const isSurname = at > 0 && isCapitalised(word) && isCapitalised(given) && gold.length === 2;
  return !isSurname && differInNumber(a, b) && !caseCounts(gold, at, "");
}

export function truthOf(text: string): boolean | null {
  return YES.test(text) ? true : NO.test(text) ? false : null;
}
