import { CHARACTERS, COMMANDS, FUNCTIONS, GREEK, TEXT_SPACE } from "./symbols.ts";

const ARGUMENT = String.raw`\s?\{((?:[^{}]|\{[^{}]*\})*)\}`;
const TEXT = new RegExp(
  String.raw`\\(?:text(?:rm|bf|it|tt|sf|normal)?|mbox|mathrm|operatorname)${ARGUMENT}`,
  "g",
);
const STYLE = new RegExp(
  String.raw`\\(?:math(?:bf|it|sf|tt|cal)|boldsymbol|bm|emph|underline|boxed|fbox)${ARGUMENT}`,
  "g",
);
const MATRIX = /\\begin\{(?:[pbB]?matrix|smallmatrix|array\}\s?\{[lcr| ]*)\}(.*?)\\end\{\w+\}/g;
const CHARACTER = new RegExp(
  [...CHARACTERS.keys()].map((text) => text.replace(/[*+.]/g, "\\$&")).join("|"),
  "g",
);
const GREEK_WORD = new RegExp(`(?<![A-Za-z])(?:${[...GREEK.keys()].join("|")})(?![A-Za-z])`, "g");

/** Rewrites LaTeX, Unicode and markdown into one plain spelling, which is all that the readers see. */
export function normalize(answer: string): string {
  const plain = withoutMarkdown(answer.replace(/\s+/g, " ").trim());
  const text = /[^ -~]/.test(plain) ? withoutUnicodeLayout(plain) : plain;
  return trimmed(
    (text.includes("\\") ? withoutLatex(text) : text)
      .replace(/\$/g, "")
      .replace(CHARACTER, (character) => CHARACTERS.get(character) ?? character)
      .replace(GREEK_WORD, (word) => GREEK.get(word) ?? word)
      .replace(/\b(?:infinity|inf|oo)\b/gi, "∞")
      .replace(/(?:\{ ?\})?\^\s?(?:°|\{\s?°\s?\})/g, "°")
      .replace(/\^\{\s*(st|nd|rd|th)\s*\}/g, "$1")
      .replace(/(?<=\d)\s?\{,\s?\}\s?(\d+)/g, (_, digits: string) =>
        digits.length === 3 ? digits : `.${digits}`,
      )
      .replace(
        /(?<=\d)\s*([ap](?=\.m\b)|[AP](?=\.?M\b))\.?[mM]\.?/g,
        (_, half: string) => ` ${half.toLowerCase()}m`,
      )
      .replace(/(?<=\d)\s?[xX]\s?(?=10\s?\^)/g, "*")
      .replace(/(?<=[)\]])\s?U\s?(?=[([])/g, "∪")
      .replace(/\s{2,}/g, (spaces) => (spaces.includes(TEXT_SPACE) ? TEXT_SPACE : " ")),
  );
}

function withoutMarkdown(text: string): string {
  return text
    .replace(/(?<![\w)}*])(\*{1,3}|__|`)(?=[^\s*])([^*`]+?)\1(?![\w(*])/g, "$2")
    .replace(/^\*\*|\*\*(?=\.?$)/g, "")
    .replace(/<sup>([^<]*)<\/sup>/g, "^{$1}")
    .replace(/<sub>([^<]*)<\/sub>/g, "_{$1}");
}

/** NFKC alone would turn x² into x2, and 1½ into 11/2. */
function withoutUnicodeLayout(text: string): string {
  return text
    .replace(/[⁰¹²³⁴-⁹⁺⁻ⁿ]+/g, "^{$&}")
    .replace(/[₀-₉ₙ]+/g, "_{$&}")
    .replace(/[¼-¾⅐-⅞]/g, (fraction) => `\\frac{${fraction.normalize("NFKC").replace("⁄", "}{")}}`)
    .replace(/[①-⑨](?=[①-⑨])/g, "$&, ")
    .replace(/[\u200b-\u200d\u2060]/g, "")
    .replace(/º/g, "°")
    .replace(/ℝ/g, "\\mathbb{R}")
    .normalize("NFKC");
}

function withoutLatex(latex: string): string {
  // Text that was escaped twice, as in JSON. In a matrix, two backslashes end a row.
  const text = /(?<!\\)\\begin/.test(latex)
    ? latex
    : latex.replace(/\\\\(\\\\|[a-zA-Z{}])/g, (_, next: string) => (next === "\\\\" ? next : `\\${next}`));
  return withoutFonts(text)
    .replace(
      MATRIX,
      (_, body: string) =>
        `⟦${body
          .replace(/\\\\\s*$/, "")
          .replace(/\\\\/g, ";")
          .replace(/&/g, ", ")}⟧`,
    )
    .replace(/\\(?:begin|end)\{(?:align|aligned|equation|gathered)\*?\}|\\(?:left|right)\.|&(?=\s?=)/g, "")
    .replace(/(?<=\d),\\!\s?(?=\d)|(?<=\d)\\[,;: ](?=\d{3}(?!\d))/g, "")
    .replace(/\\mathbb\s?(?:\{R\}|R)/g, "ℝ")
    .replace(/\\not\s?=/g, "≠")
    .replace(/\\(?:(q?quad|[a-zA-Z]+)|(.))|~/g, (whole, name?: string, mark?: string) =>
      name ? command(name) : escaped(mark ?? " ", whole),
    );
}

function withoutFonts(text: string): string {
  const unwrap = (inner: string): string =>
    inner.replace(STYLE, " $1").replace(TEXT, (_, words: string) => `${TEXT_SPACE}${words} `);
  return unwrap(unwrap(unwrap(text)));
}

function command(name: string): string {
  return COMMANDS.get(name) ?? GREEK.get(name) ?? (FUNCTIONS.has(name) ? ` ${name} ` : `\\${name}`);
}

function escaped(mark: string, whole: string): string {
  if (" ,;:".includes(mark)) return TEXT_SPACE;
  if ("!()[]".includes(mark)) return "";
  if ("%*#&_".includes(mark)) return mark;
  return { "{": "⦃", "}": "⦄", $: "¤", "\\": " " }[mark] ?? whole;
}

function trimmed(text: string): string {
  return text
    .replace(/(?<![\s.,;])[\s.,;]+$/, "")
    .trim()
    .replace(/^"([^"]+)"$|^'([^']+)'$/, "$1$2");
}
