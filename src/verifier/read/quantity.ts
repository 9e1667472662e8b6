import { matchesOf } from "../matches.ts";
import { type Expression, numeral, variablesOf } from "../math/expression.ts";
import { isCurrency, readPrice } from "./money.ts";
import { withDigits } from "./number-words.ts";
import { hasWord, parseExpression } from "./parser.ts";
import { TEXT_SPACE } from "./symbols.ts";
import type { Quantity } from "./types.ts";
import { isKnownUnit, readUnit, SCALES } from "./units.ts";

const SCALE_WORD = [...SCALES.keys()]
  // Without a space, 2mn is a product.
  .map((word) => (/^[a-z]{2}$/.test(word) ? String.raw`(?<=\s|\.\d+|[¤€£¥₹][\s\d,]+)${word}` : word))
  .map((word) => (/[a-z]$/.test(word) ? String.raw`${word}\b` : word))
  .join("|");
const SCALE = new RegExp(String.raw`(?<=\d)(?:\s?(?:${SCALE_WORD}))+`, "i");
const EACH_SCALE = new RegExp([...SCALES.keys()].sort((a, b) => b.length - a.length).join("|"), "g");
const UNIT_START = /(?<=[\d)}π!]\s?|\s)[\p{L}°%€£¤¥₹₩₽¢({]/gu;
const LONE_NUMBER = /^-?[\d.]+(?:e[-+]?\d+|\s?\*\s?10\^\S+)? ?$/;
const MAX_UNIT_LENGTH = 48;
/** Dates, spans of years and scores: 1939-1945 is not -6. */
const NOT_ARITHMETIC = /^\d+([-/])\d+\1\d+$|^\d+-\d+$|^\d{4} - \d{4}$/;
const ARTICLE_AS_ONE = /^a\s(?=(?:hundred|thousand|[mb]illion|trillion|dozen)\b)/i;
const RANGE = /^[\d.]+-[\d.]+\s?$/;
/** Letters that name a thing, as in "p53" and "T cell". */
const DESIGNATION = /^(?:[A-Za-z]+(?:-?\d+|\s?_\{?\d+\}?)[A-Za-z\d]*|[A-Z][A-Za-z]*|[α-ορ-ω])\s?$/;

/** A number or an expression, with its unit if it has one. */
export function readQuantity(text: string): Quantity | null {
  if (NOT_ARITHMETIC.test(text)) return null;
  const plain = withPlainNumbers(text);
  const price = readPrice(plain);
  const amount = price ? withPlainNumbers(price.amount) : plain;
  const reading = withSuffix(amount) ?? withUnit(amount) ?? withoutUnit(amount);
  if (!reading) return null;
  return {
    kind: "quantity",
    text,
    ...reading,
    unit: price ? priceUnit(price.currency, reading.unit) : reading.unit,
  };
}

/** What follows a price may name its currency more exactly, or make it a rate. Other words only describe it. */
function priceUnit(currency: string, after = ""): string {
  if (isCurrency(after.split(" ")[0] ?? "")) return after;
  return after.startsWith("/") ? `${currency} ${after}` : currency;
}

type Reading = Omit<Quantity, "kind" | "text">;

function withPlainNumbers(text: string): string {
  if (!/[A-Za-z]{2}|\d[,\s]\d|^[~≈=]|[^ -~π√]/.test(text)) return text;
  return (/^[a-z][a-z\s]{2}/i.test(text) ? withDigits(text.replace(ARTICLE_AS_ONE, "1 ")) : text)
    .replace(/^the\s(?=\d+(?:st|nd|rd|th)\b)/i, "")
    .replace(/^(?:about|approximately|approx\.|roughly|exactly|only|[~≈=])\s?/i, "")
    .replace(/(?<![\d.,])[1-9]\d{0,2}(?:,\d{3})+(?!\d|,\d)/g, (number) => number.replaceAll(",", ""))
    .replace(/^-?[1-9]\d{0,2}(?:\s\d{3})+(?![\d/])/, (number) => number.replace(/\s/g, ""))
    .replace(/(?<=\.\d{2,40})…/, "")
    .replace(SCALE, (words) =>
      (words.toLowerCase().match(EACH_SCALE) ?? []).map((word) => `*${SCALES.get(word)}`).join(""),
    );
}

/** An ordinal, a base or a modulus. Like a unit, it may be left off. */
function withSuffix(text: string): Reading | null {
  const [, digits, suffix = ""] = /^(\d+)(?!\d)\s?(.+)$/.exec(text) ?? [];
  if (!digits) return null;
  const value = numeral(digits);
  const [, mark, radix] = /^\(?\s?(_|mod)\s?[{(]{0,2}(\d+)[})]{0,2}$/.exec(suffix) ?? [];
  if (radix) return { value, unit: `${mark}${radix}` };
  const [ordinal, noun] = /^(?:st|nd|rd|th)(?:\s([A-Za-z]+))?$/.exec(suffix) ?? [];
  const unit = noun && readUnit(noun, false);
  return ordinal && unit !== null ? { value, unit } : null;
}

function withUnit(text: string): Reading | null {
  for (const { index } of matchesOf(text, UNIT_START)) {
    if (index < text.length - MAX_UNIT_LENGTH) continue;
    const [head, tail] = [text.slice(0, index), text.slice(index)];
    if (hasWord(head)) return null;
    const setAsText = head.endsWith(TEXT_SPACE);
    const unit = readUnit(tail, setAsText);
    const value = unit && parseExpression(head);
    if (!unit || !value) continue;
    if (RANGE.test(head) || (DESIGNATION.test(head) && !isKnownUnit(unit.split(/[ ^]/)[0] ?? "")))
      return null;
    // In sin 30° and 10% + 5%, the sign belongs to the last number and not to the whole.
    if (/^[°%]/.test(tail)) return /[°%]|sin|cos|tan|cot|sec|csc/.test(head) ? null : { value, unit };
    const product = parseExpression(text);
    if (!product) return { value, unit };
    if (standsAsUnit(head, tail, value)) return setAsText ? { value, unit } : { value, unit, product };
  }
  return null;
}

/** Whether letters that could also be variables are more likely a unit: so in `4 m` and `4kg`, but not in `4m`. */
function standsAsUnit(head: string, tail: string, value: Expression): boolean {
  const isConstant = variablesOf(value).length === 0;
  const [first = ""] = /^\p{L}+/u.exec(tail) ?? [];
  if (head.endsWith(TEXT_SPACE)) return isConstant || first.length > 1;
  if (!isConstant) return false;
  if (first.length > 1) return isKnownUnit(first) || head.endsWith(" ");
  return LONE_NUMBER.test(head) && (/[ .]/.test(head) || /^\p{L}\/[a-z]/u.test(tail));
}

function withoutUnit(text: string): Reading | null {
  const value = parseExpression(text);
  return value && { value };
}
