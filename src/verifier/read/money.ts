import { spellings } from "./symbols.ts";

/** Each currency by its ways of being written. A name that several share, such as "dollar", is one of its own. */
export const CURRENCIES: ReadonlyMap<string, string> = spellings({
  dollar: "¤ dollar dollars",
  USD: "USD US¤",
  CAD: "CAD C¤ CA¤",
  AUD: "AUD A¤ AU¤",
  NZD: "NZD NZ¤",
  HKD: "HKD HK¤",
  SGD: "SGD",
  EUR: "€ EUR euro euros",
  GBP: "£ GBP sterling",
  "¥": "¥",
  JPY: "JPY yen 円",
  CNY: "CNY RMB yuan renminbi 元",
  INR: "₹ INR Rs Rs. rupee rupees",
  KRW: "₩ KRW won",
  RUB: "₽ RUB ruble rubles rouble roubles",
  CHF: "CHF",
  franc: "franc francs",
  MXN: "MXN",
  peso: "peso pesos",
  BRL: "BRL R¤ reais",
  cent: "¢ cent cents",
  penny: "penny pence",
});

const SHARED_NAMES: Record<string, string[]> = {
  dollar: ["USD", "CAD", "AUD", "NZD", "HKD", "SGD"],
  pound: ["GBP"],
  "¥": ["JPY", "CNY"],
  franc: ["CHF"],
  peso: ["MXN"],
};
const LONG_NAMES: [RegExp, string][] = [
  [/\b(?:U\.?S\.?|United States|American)\sdollars?/i, "USD"],
  [/\bCanadian\sdollars?/i, "CAD"],
  [/\bAustralian\sdollars?/i, "AUD"],
  [/\bBritish\spounds?(?:\ssterling)?|\bpounds?\ssterling/i, "GBP"],
  [/\bSwiss\sfrancs?/i, "CHF"],
  [/\bMexican\spesos?/i, "MXN"],
  [/\b(?:Japanese|Chinese|Indian|Russian|(?:South\s)?Korean)\s(?=yen|yuan|rupee|ro?uble|won)/i, ""],
];
const HUNDREDTHS: Record<string, string[]> = {
  cent: ["dollar", "USD", "CAD", "AUD", "EUR"],
  penny: ["GBP", "pound"],
};
const NAMES: ReadonlySet<string> = new Set([...CURRENCIES.values(), "pound"]);
const PRICE = /^(-?)\s?((?:[A-Z]{1,2}\s?)?¤|[€£¥₹₩₽]|[A-Z]{3}(?=\s?\d)|Rs\.?)\s?(.+)$/;
const SHORT_SCALE = /(?<=^[\d.,]+)\s?([kmbt])$/i;
const SCALE_WORDS: Record<string, string> = { k: "thousand", m: "million", b: "billion", t: "trillion" };

/** Splits off a currency that stands before its amount. After one, the m of `$4m` is a million. */
export function readPrice(text: string): { currency: string; amount: string } | null {
  const [, sign, symbol = "", amount = ""] = PRICE.exec(text) ?? [];
  const currency = CURRENCIES.get(symbol.replace(/\s/, ""));
  if (!currency) return null;
  const spelled = amount.replace(SHORT_SCALE, (_, letter: string) => ` ${SCALE_WORDS[letter.toLowerCase()]}`);
  return { currency, amount: sign + spelled };
}

export function withCurrencyCodes(unit: string): string {
  return /\s/.test(unit) ? LONG_NAMES.reduce((text, [name, code]) => text.replace(name, code), unit) : unit;
}

export function isCurrency(unit: string): boolean {
  return NAMES.has(unit);
}

export function sameCurrency(a: string, b: string): boolean {
  return a === b || Boolean(SHARED_NAMES[a]?.includes(b) || SHARED_NAMES[b]?.includes(a));
}

/** Between a currency and its cents. There are no exchange rates. */
export function convertedMoney(amount: number, from: string, to: string): number | null {
  if (HUNDREDTHS[from]?.includes(to)) return amount / 100;
  return HUNDREDTHS[to]?.includes(from) ? amount * 100 : null;
}
