import { withAccentedLetters } from "./accents.ts";
import { COMMANDS, FUNCTIONS, GREEK, TEXT_SPACE } from "./symbols.ts";

const ARGUMENT = String.raw`\s?\{((?:[^{}]|\{[^{}]*\})*)\}`;
const TEXT = new RegExp(
  String.raw`\\(?:text(?:rm|bf|it|tt|sf|normal)?|mbox|mathrm|operatorname)${ARGUMENT}`,
  "g",
);
const STYLE = new RegExp(
  String.raw`\\(?:math(?:bf|it|sf|tt|cal)|boldsymbol|bm|emph|underline|ce|pu|boxed|fbox)${ARGUMENT}`,
  "g",
);
const MATRIX = /\\begin\{(?:[pbB]?matrix|smallmatrix|array\}\s?\{[lcr| ]*)\}(.*?)\\end\{\w+\}/g;
const SYSTEM = /\\begin\{cases\}([^&]*?)\\end\{cases\}/g;

/** Turns commands into single characters: sets get `⦃ ⦄`, matrices `⟦ ⟧`, and a price `¤`. Unknown ones stay. */
export function withoutLatex(latex: string): string {
  // Text that was escaped twice, as in JSON. In a matrix, two backslashes end a row.
  const text = /(?<!\\)\\begin/.test(latex)
    ? latex
    : latex.replace(/\\\\(\\\\|[a-zA-Z{}])/g, (_, next: string) => (next === "\\\\" ? next : `\\${next}`));
  return withoutFonts(withAccentedLetters(text))
    .replace(MATRIX, (_, body: string) => matrix(body))
    .replace(/\\(?:begin|end)\{(?:align|aligned|equation|gathered)\*?\}|\\(?:left|right)\.|&(?=\s?=)/g, "")
    .replace(/(?<=\d),\\!\s?(?=\d)|(?<=\d)\\[,;: ](?=\d{3}(?!\d))/g, "")
    .replace(/\\mathbb\s?(?:\{R\}|R)/g, "ℝ")
    .replace(/\\not\s?=/g, "≠")
    .replace(/\\(?:text)?color\s?\{\w+\}/g, "")
    .replace(SYSTEM, (_, body: string) => body.replace(/\\\\/g, ", "))
    .replace(/\\(?:(q?quad|[a-zA-Z]+)|(.))|~/g, (whole, name?: string, mark?: string) =>
      name ? command(name) : escaped(mark ?? " ", whole),
    );
}

function matrix(body: string): string {
  const rows = body.replace(/\\\\\s*$/, "").split("\\\\");
  return `⟦${rows.join(";").replaceAll("&", ", ")}⟧`;
}

/** Fonts nest, as in `\mathbf{\text{B}}`. */
function withoutFonts(text: string): string {
  const unwrap = (inner: string): string =>
    inner.replace(STYLE, " $1").replace(TEXT, (_, words: string) => `${TEXT_SPACE}${words} `);
  return unwrap(unwrap(unwrap(text)));
}

function command(name: string): string {
  return COMMANDS.get(name) ?? GREEK.get(name) ?? (FUNCTIONS.has(name) ? ` ${name} ` : `\\${name}`);
}

function escaped(mark: string, whole: string): string {
  if (" ,;:".includes(mark)) return " ";
  if ("!()[]".includes(mark)) return "";
  if ("%*#&_".includes(mark)) return mark;
  return { "{": "⦃", "}": "⦄", $: "¤", "\\": " " }[mark] ?? whole;
}
