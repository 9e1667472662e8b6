/** Numbers written out in English. */
const SMALL =
  "zero one two three four five six seven eight nine ten eleven twelve thirteen fourteen fifteen sixteen seventeen eighteen nineteen";
const TENS = "twenty thirty forty fifty sixty seventy eighty ninety";
const IRREGULAR_ORDINALS: Record<string, string> = {
  one: "first",
  two: "second",
  three: "third",
  five: "fifth",
  eight: "eighth",
  nine: "ninth",
  twelve: "twelfth",
};
const MULTIPLIERS: ReadonlyMap<string, number> = new Map([
  ["hundred", 100],
  ["thousand", 1e3],
  ["million", 1e6],
  ["billion", 1e9],
]);

const CARDINALS: ReadonlyMap<string, number> = new Map([
  ...SMALL.split(" ").map((word, value): [string, number] => [word, value]),
  ...TENS.split(" ").map((word, at): [string, number] => [word, 20 + 10 * at]),
]);
const ORDINALS: ReadonlyMap<string, number> = new Map(
  [...CARDINALS].map(([word, value]) => [IRREGULAR_ORDINALS[word] ?? `${word.replace(/y$/, "ie")}th`, value]),
);

const ONES = "one|two|three|four|five|six|seven|eight|nine";
const FIRST_ORDINALS = "first|second|third|fourth|fifth|sixth|seventh|eighth|ninth";
const UNDER_100 = String.raw`(?:(?:${TENS.replaceAll(" ", "|")})(?:[-\s](?:${ONES}))?|${SMALL.replaceAll(" ", "|")})\b`;
const MULTIPLIER = String.raw`\s(?:${[...MULTIPLIERS.keys()].join("|")})\b`;
const CARDINAL = String.raw`${UNDER_100}(?:(?:${MULTIPLIER}){1,2}(?:\s(?:and\s)?${UNDER_100})?){0,6}`;
const ORDINAL = String.raw`(?:(?:${TENS.replaceAll(" ", "|")})[-\s](?:${FIRST_ORDINALS})|${[...ORDINALS.keys()].join("|")})\b`;
// After a number, "second" is a unit and "third" a fraction.
const NUMBER = new RegExp(String.raw`\b(?:(?<!(?:\d|one)[-\s])(${ORDINAL})|${CARDINAL})`, "gi");

/** "two hundred and five" becomes 205, and "twenty-first" 21st. */
export function withDigits(text: string): string {
  const words = text.toLowerCase().match(/[a-z]{3,}/g);
  if (!words?.some((word) => CARDINALS.has(word) || ORDINALS.has(word))) return text;
  return text.replace(NUMBER, (number: string, ordinal?: string) => {
    const value = valueOfWords(number.toLowerCase().split(/[-\s]/));
    return ordinal ? `${value}${ordinalSuffix(value)}` : String(value);
  });
}

function valueOfWords(words: string[]): number {
  let [total, group] = [0, 0];
  for (const word of words) {
    const multiplier = MULTIPLIERS.get(word);
    if (multiplier === undefined) group += CARDINALS.get(word) ?? ORDINALS.get(word) ?? 0;
    else if (multiplier === 100) group *= 100;
    else [total, group] = group === 0 ? [total * multiplier, 0] : [total + group * multiplier, 0];
  }
  return total + group;
}

function ordinalSuffix(value: number): string {
  return (value > 10 && value < 14 ? undefined : ["th", "st", "nd", "rd"][value % 10]) ?? "th";
}

const ROMAN_ONES = ["", "i", "ii", "iii", "iv", "v", "vi", "vii", "viii", "ix"];

/** The numerals that number kings, wars and chapters: I to XXXIX. */
export function romanValue(word: string): number | null {
  const [, tens = "", ones] = /^(x{0,3})([ivx]{0,4})$/.exec(word.toLowerCase()) ?? [];
  const value = ones === undefined ? -1 : ROMAN_ONES.indexOf(ones);
  return value < 0 || word === "" ? null : 10 * tens.length + value;
}
