import { CURRENCIES, withCurrencyCodes } from "./money.ts";
import { FUNCTIONS, spellings } from "./symbols.ts";

/** Spellings that mathjs does not know, or knows as something else. */
const ALIASES = spellings({
  percent: "% percent percentage pct",
  deg: "° deg degree degrees",
  rad: "rad radian radians",
  degC: "°C degC celsius Celsius",
  degF: "°F degF fahrenheit Fahrenheit",
  s: "sec secs",
  minute: "min mins",
  hour: "h hr hrs",
  year: "yr yrs",
  "mi / hour": "mph",
  "km / hour": "kph",
  lb: "lb lbs",
  // A weight, or money.
  pound: "pound pounds",
  ohm: "Ω ohm ohms",
  angstrom: "Å angstrom angstroms",
  mol: "mole moles",
  J: "joules",
  N: "newton newtons",
  W: "watts",
  V: "volt volts",
  A: "amp amps ampere amperes",
  Hz: "hertz",
  "light year": "ly",
  Pa: "pascal pascals",
  kPa: "kilopascal kilopascals",
  cal: "calorie calories",
  kcal: "kilocalorie kilocalories",
  kohm: "kΩ kohm",
  Mohm: "MΩ Mohm",
  degN: "°N",
  degS: "°S",
  degE: "°E",
  degW: "°W",
});
const SYMBOL =
  /^(?:[kcmun]?m|[kmu]?g|[mun]?s|[mdu]?L|ml|[mkMG]?J|[kMGm]?W|[kmM]?V|[mku]?A|k?N|K|[mkMGT]?Hz|[mhkMG]?Pa|[mkMGT]?eV|m?mol|k?cal|[kMGT]?Wh|[kMGT][bB]|[mun]M|mmHg|dm|pm|am|ft|in|yd|mi|oz|gal|atm|amu|erg)$/;
const NAME =
  /^(?:(?:giga|mega|kilo|centi|milli|micro|nano)?(?:meter|gram|liter|second|joule|watt|volt|hertz|byte)|tonne|minute|hour|day|week|month|year|inch(?:e(?=s))?|foot|feet|yard|mile|ounce|gallon|kelvin)s?$/;
const COMPASS_POINT =
  /(?:°|\bdegrees?)\s?([NSEW]|[Nn]orth|[Ss]outh|[Ee]ast|[Ww]est)(?:\s(?:latitude|longitude))?\s?$/;
const POWERS = spellings({ "^2": "square sq squared", "^3": "cubic cu cubed" });

export const SCALES = spellings({
  "1e2": "hundred 百",
  "1e3": "thousand 千",
  "1e4": "万 萬 만",
  "1e5": "lakh lakhs lac lacs",
  "1e6": "million millions mn mln mio",
  "1e7": "crore crores",
  "1e8": "亿 億 억",
  "1e9": "billion billions bn bln milliard",
  "1e12": "trillion trillions tn trn",
  "1e15": "quadrillion",
  "12": "dozen dozens",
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
  return (
    ALIASES.get(word) ?? currencyNamed(word) ?? word.replace(/^μ/, "u").replace(/(?<=met|lit)re(?=s?$)/, "er")
  );
}

function currencyNamed(word: string): string | undefined {
  return CURRENCIES.get(word) ?? CURRENCIES.get(word.toLowerCase());
}

export function isUnitSymbol(word: string): boolean {
  return (
    SYMBOL.test(word.replace(/^μ/, "u")) ||
    /^(?:[kMG][bB]ps|[mM]?(?:Sv|Gy|Bq)|[kMm]Ω|[mun][FCTH]|pF)$/.test(word)
  );
}

export function isKnownUnit(word: string): boolean {
  const name = unitName(word);
  return (
    ALIASES.has(word) ||
    currencyNamed(word) !== undefined ||
    SYMBOL.test(name) ||
    NAME.test(name.toLowerCase())
  );
}

/** Any noun can be what is counted: "12 coins". */
function isNoun(word: string): boolean {
  const wordlike =
    /^(?:\p{L}{3,}|of|\p{Script=Han}+)$/u.test(word) &&
    !/^[^aeiou\p{Script=Han}]+$|^[a-fx-z]{3}$/iu.test(word);
  return wordlike && !ALTERING_WORD.test(word) && !FUNCTIONS.has(word) && !SCALES.has(word);
}

/** Spells a unit as mathjs does ("square feet per sec" is "feet^2 / s"), or returns null if it is not one. */
export function readUnit(text: string, setAsText: boolean): string | null {
  const tokens = withCurrencyCodes(text)
    .replace(/(?:°|\bdegrees?)\s?(C|F)(?:elsius|ahrenheit)?\b/g, "°$1")
    .replace(COMPASS_POINT, (_, point: string) => `°${point.charAt(0).toUpperCase()}`)
    .replace(/^l\s?$/, (letter) => (setAsText ? "L" : letter))
    .replace(/μ\s/g, "μ")
    .replace(/(?<=\b[kM])\s(?=Ω)/, "")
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
