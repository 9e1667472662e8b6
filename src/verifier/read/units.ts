import { FUNCTIONS, spellings } from "./symbols.ts";

/** Spellings that mathjs does not know, or knows as something else. */
const ALIASES = spellings({
  percent: "% percent percentage pct",
  deg: "° deg degree degrees",
  rad: "rad radian radians",
  degC: "°C degC celsius Celsius",
  degF: "°F degF fahrenheit Fahrenheit",
  dollar: "¤ dollars USD",
  euro: "€ euros EUR",
  s: "sec secs",
  minute: "min mins",
  hour: "h hr hrs",
  year: "yr yrs",
  "mi / hour": "mph",
  "km / hour": "kph",
  lb: "lb lbs pound pounds",
  ohm: "Ω ohm ohms",
  angstrom: "Å angstrom angstroms",
  mol: "mole moles",
  J: "joules",
  N: "newtons",
  W: "watts",
  V: "volts",
});
const SYMBOL =
  /^(?:[kcmun]?m|[kmu]?g|[mun]?s|[md]?L|ml|[kM]?J|[kMGm]?W|[km]?V|m?A|k?N|K|[kMG]?Hz|[kMG]?Pa|[kMG]?eV|m?mol|k?cal|kWh|dm|pm|am|ft|in|yd|mi|oz|gal|atm|amu|erg)$/;
const NAME =
  /^(?:(?:kilo|centi|milli|micro|nano)?(?:meter|gram|liter|second|joule|watt)|minute|hour|day|week|month|year|inch(?:e(?=s))?|foot|feet|yard|mile|ounce|gallon|kelvin|cent)s?$/;
const POWERS = spellings({ "^2": "square sq squared", "^3": "cubic cu cubed" });

export const SCALES = spellings({
  "1e2": "hundred",
  "1e3": "thousand",
  "1e6": "million",
  "1e9": "billion",
  "1e12": "trillion",
  "12": "dozen",
});

export const MONTHS = "january|february|march|april|may|june|july|august|september|october|november|december";

const ALTERING_WORDS = [
  "not|no|never|or|nor|and|but|if|unless|except|is|isn't|maybe|perhaps|possibly|wrong|incorrect|false",
  "than|more|less|fewer|least|most|greater|above|below|over|under|between",
  "plus|minus|negative|times|twice|double|divided|multiplied|squared|cubed|factorial|power|root|choose|mod|modulo",
  "half|halves|thirds?|quarters?|(?:four|fif|six|seven|eigh|nin|ten|twelf)ths?",
  "zero|one|two|three|four|five|six|seven|eight|nine|ten|(?:hundred|thousand|million|billion)(?:s|ths?)?",
  MONTHS,
];
/** A word that changes, denies or doubts a number beside it, which is then not the answer by itself. */
export const ALTERING_WORD = new RegExp(`^(?:${ALTERING_WORDS.join("|")})$`, "i");

function unitName(word: string): string {
  return ALIASES.get(word) ?? word.replace(/^μ/, "u").replace(/(?<=met|lit)re(?=s?$)/, "er");
}

export function isKnownUnit(word: string): boolean {
  const name = unitName(word);
  return ALIASES.has(word) || SYMBOL.test(name) || NAME.test(name.toLowerCase());
}

/** Any noun can be what is counted: "12 coins". */
function isNoun(word: string): boolean {
  const wordlike =
    /^(?:\p{L}{3,}|of|\p{Script=Han}+)$/u.test(word) &&
    !/^[^aeiou\p{Script=Han}]+$|^[a-fx-z]{3}$/iu.test(word);
  return wordlike && !ALTERING_WORD.test(word) && !FUNCTIONS.has(word);
}

/** Spells a unit as mathjs does ("square feet per sec" is "feet^2 / s"), or returns null if it is not one. */
export function readUnit(text: string, setAsText: boolean): string | null {
  const tokens = text
    .replace(/(?:°|\bdegrees?)\s?(C|F)(?:elsius|ahrenheit)?\b/g, "°$1")
    .replace(/μ\s/g, "μ")

    .replace(/\s?\^\s?\{?\s?(-?\d)\s?\}?/g, "^$1")
    .replace(/\/|\bper\b/g, " / ")
    .split(/[\s*{}().]+/)
    .filter(Boolean);
  const factors: string[] = [];
  let pendingPower = "";
  for (const token of tokens) {
    const [, word = "", power = ""] = /^(.*?)(\^-?\d)?$/.exec(token) ?? [];
    const spelledPower = POWERS.get(word);
    if (spelledPower && !word.endsWith("ed")) pendingPower = spelledPower;
    else if (spelledPower && factors.length > 0) factors.push(factors.pop() + spelledPower);
    else if (token === "/") factors.push(token);
    else if (isKnownUnit(word) || isNoun(word) || (setAsText && isSymbolLike(word))) {
      factors.push(unitName(word) + (power || pendingPower));
      pendingPower = "";
    } else return null;
  }
  if (pendingPower) factors.push("square");
  return factors.length > 0 && factors.length <= 6 && factors.at(-1) !== "/" ? factors.join(" ") : null;
}

function isSymbolLike(word: string): boolean {
  return (
    /^(?:[A-Z][A-Za-z]{0,3}|[a-z][A-Za-z]{1,3})$/.test(word) &&
    !ALTERING_WORD.test(word) &&
    !FUNCTIONS.has(word)
  );
}
