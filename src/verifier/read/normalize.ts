import { withoutLatex } from "./latex.ts";
import { CHARACTERS, GREEK, TEXT_SPACE } from "./symbols.ts";

const CHARACTER = new RegExp(
  [...CHARACTERS.keys()].map((text) => text.replace(/[*+.]/g, "\\$&")).join("|"),
  "g",
);
const GREEK_WORD = new RegExp(`(?<![A-Za-z])(?:${[...GREEK.keys()].join("|")})(?![A-Za-z])`, "g");
const RAISED_DEGREE = /(?:\{ ?\})?\^\s?(?:°|\{\s?°\s?\})/g;
const RAISED_ORDINAL = /\^\{\s*(st|nd|rd|th)\s*\}/g;
const BRACED_COMMA = /(?<=\d)\s?\{,\s?\}\s?(\d+)/g;
const HALF_OF_DAY = /(?<=\d)\s*([ap](?=\.m\b)|[AP](?=\.?M\b))\.?[mM]\.?/g;
const X_AS_TIMES = /(?<=\d)\s?[xX]\s?(?=10\s?\^)/g;
const U_AS_UNION = /(?<=[)\]])\s?U\s?(?=[([])/g;
/** A dollar sign that opens no mathematics. */
const PRICE =
  /^(-?(?:[A-Z]{1,2} ?)?)\$(?= ?\d[\d,.]*(?: ?[A-Za-z]+| [A-Za-z /]+|\/[a-z]+)?\.?$)|(?<=^\d[\d,.]* ?)\$$/;
const ALREADY_PLAIN = /^(?:-?\d+(?:[./]\d+)?|[A-Z]|\([A-Z]\))$/;

/** Rewrites LaTeX, Unicode and markdown into one plain spelling, which is all that the readers see. */
export function normalize(answer: string): string {
  if (ALREADY_PLAIN.test(answer)) return answer;
  const plain = withoutMarkdown(answer.replace(/\s+/g, " ").trim());
  const text = /[^ -~]/.test(plain) ? withoutUnicodeLayout(plain) : plain;
  return trimmed(withOneSpelling(text.includes("\\") ? withoutLatex(text) : text));
}

function withOneSpelling(text: string): string {
  // No rule below applies to plain arithmetic.
  if (/^[-+\d\s()[\],/]*$/.test(text) && !/\s\s|\+\/-/.test(text)) return text;
  return (text.includes("$") ? text.replace(PRICE, "$1¤") : text)
    .replace(/\$/g, "")
    .replace(CHARACTER, (character) => CHARACTERS.get(character) ?? character)
    .replace(GREEK_WORD, (word) => (isCapitalisedName(text) ? word : (GREEK.get(word) ?? word)))
    .replace(/\b(?:infinity|inf|oo)\b/gi, "∞")
    .replace(RAISED_DEGREE, "°")
    .replace(RAISED_ORDINAL, "$1")
    .replace(BRACED_COMMA, (_, digits: string) => (digits.length === 3 ? digits : `.${digits}`))
    .replace(HALF_OF_DAY, (_, half: string) => ` ${half.toLowerCase()}m`)
    .replace(X_AS_TIMES, "*")
    .replace(U_AS_UNION, "∪")
    .replace(/\s{2,}/g, (spaces) => (spaces.includes(TEXT_SPACE) ? TEXT_SPACE : " "));
}

/** "Delta" by itself is a word, whose capital says nothing. */
function isCapitalisedName(text: string): boolean {
  return /^[\s$]*[A-Z][a-z]+[\s$.]*$/.test(text);
}

function withoutMarkdown(text: string): string {
  if (!/[*`<]|__/.test(text)) return text;
  return text
    .replace(/(?<![\w)}*])(\*{1,3}|__|`)(?=[^\s*])([^*`]+?)\1(?![\w(*])/g, "$2")
    .replace(/^\*\*|\*\*(?=\.?$)/g, "")
    .replace(/<sup>([^<]*)<\/sup>/g, "^{$1}")
    .replace(/<sub>([^<]*)<\/sub>/g, "_{$1}")
    .replace(/<\/?(?:b|i|em|strong|code|p)>/g, "");
}

/** NFKC alone would turn x² into x2, and 1½ into 11/2. */
function withoutUnicodeLayout(text: string): string {
  return text
    .replace(/[⁰¹²³⁴-⁹⁺⁻ⁿ]+/g, "^{$&}")
    .replace(/[₀-₉ₙ]+/g, "_{$&}")
    .replace(/[¼-¾⅐-⅞]/g, (fraction) => `\\frac{${fraction.normalize("NFKC").replace("⁄", "}{")}}`)
    .replace(/[①-⑨](?=[①-⑨])/g, "$&, ")
    .replace(/[\p{Cc}\p{Cf}]/gu, "")
    .replace(/º/g, "°")
    .replace(/ℝ/g, "\\mathbb{R}")
    .normalize("NFKC");
}

function trimmed(text: string): string {
  return text
    .replace(/(?<![\s.,;])[\s.,;]+$/, "")
    .trim()
    .replace(/^(?:the\s)?(?:final\s|correct\s)?answer(?:\sis:?|\s?:)\s?(?=.)/i, "")
    .replace(/^"([^"]+)"$|^'([^']+)'$/, "$1$2");
}
