import { MONTHS } from "../read/units.ts";

const DAY_FIRST = new RegExp(String.raw`^(\d{1,2})(?:st|nd|rd|th)? (?:of )?(${MONTHS})\b`);
const ORDINAL_DAY = new RegExp(String.raw`^((?:${MONTHS}) \d{1,2})(?:st|nd|rd|th)\b`);
const YES = /^(?:yes|true)$/i;
const NO = /^(?:no|false)$/i;

/** Without the spaces that carry no meaning. One between digits does: 1 1/2 is not 11/2. */
export function compact(text: string): string {
  return /\s/.test(text) ? text.replace(/(?<!\d)\s|\s(?!\d)/g, "").replace(/\s/g, " ") : text;
}

/** Words without case, accents, quotes, a leading article or the punctuation between them. Dates go month first. */
export function wordsOf(text: string): string {
  return text
    .normalize("NFD")
    .replace(/(?<=[A-Za-z])\p{M}+/gu, "")
    .toLowerCase()
    .replace(/^(?:the|an?)\s(?=\p{L}{2})(?!(?:or|and)\s)/u, "")
    .replace(/&/g, " and ")
    .replace(/["']|(?<=\p{L})[.!?](?!\d)|\.(?=\s)/gu, "")
    .replace(/(?<=\p{L})[-_](?=\p{L})|(?<!\d)[,:;]|[,:;](?!\d)/gu, " ")
    .replace(/\s+/g, " ")
    .trim()
    .replace(DAY_FIRST, "$2 $1")
    .replace(ORDINAL_DAY, "$1");
}

export function sameWords(a: string, b: string): boolean {
  const words = compact(wordsOf(a));
  return words !== "" && words === compact(wordsOf(b));
}

export function truthOf(text: string): boolean | null {
  return YES.test(text) ? true : NO.test(text) ? false : null;
}
