/** Tells JSON escapes from LaTeX commands whose backslash the model did not double. */

// Commands that begin like `\n` or `\t`. A word after `\b`, `\f` or `\r` is always a command.
const COMMANDS: ReadonlySet<string> = new Set(
  `nabla natural ncong ne nearrow neg neq newline nexists ngeq ngtr ni nleq nless nmid nolimits nonumber norm not
   notin nparallel nsim nsubset nsubseteq nu nwarrow
   tag tan tanh tau tbinom tfrac therefore theta thickapprox tilde times tiny to top tr`.split(/\s+/),
);

const ESCAPE = /\\(?:u[0-9a-fA-F]{4}|[a-zA-Z]+|[\s\S])/g;
/** A dollar sign before a digit is a price, and closes nothing. */
const FORMULA = /\$\$[^$]+\$\$|\$[^$]+\$(?!\d)|\\[([].{1,400}?\\[)\]]/g;
/** Commands that are also a line break and a word. */
const ALSO_WORDS = /^n(?:less|mid|parallel|exists|subset|eg)$/;
const SIMPLE: Record<string, string> = {
  n: "\n",
  r: "\r",
  t: "\t",
  b: "\b",
  f: "\f",
  '"': '"',
  "/": "/",
  "'": "'",
};

export function decodeEscapes(raw: string): string {
  if (!raw.includes("\\")) return raw;
  const rawLatex = [...raw.matchAll(ESCAPE)].some(([token]) => isCertainlyLatex(token));
  const formulas = [...raw.matchAll(FORMULA)];
  const hasLines = /(?<!\\)\\n(?![a-z]{2}|[uei]\b)/.test(raw);
  return raw.replace(ESCAPE, (token, at: number) => {
    const word = token.slice(1);
    const before = raw.slice(Math.max(0, at - 16), at);
    const after = raw.slice(at + token.length, at + token.length + 16);
    // Among undoubled commands, a double backslash before a space or a digit ends a matrix row.
    if (word === "\\") return rawLatex && !/^[a-zA-Z{}()[\]]/.test(after) ? token : "\\";
    if (isUnicode(word)) return String.fromCharCode(Number.parseInt(word.slice(1), 16));
    if (isCertainlyLatex(token) || isAccent(word, before, after)) return token;
    const inFormula = formulas.some(({ 0: formula, index }) => index < at && at < index + formula.length);
    const isCommand = /^n[uei]$/.test(word)
      ? !startsLine(word, { before, after, inFormula, hasLines })
      : ALSO_WORDS.test(word)
        ? inFormula || /[ ({]$/.test(before)
        : // A formula has no use for a tab.
          COMMANDS.has(word) || (inFormula && /^t../.test(word));
    return isCommand ? token : `${SIMPLE[word.charAt(0)]}${word.slice(1)}`;
  });
}

interface Surroundings {
  before: string;
  after: string;
  inFormula: boolean;
  /** Whether the text has other line breaks. */
  hasLines: boolean;
}

/** Whether `\nu`, `\ne` or `\ni` is a line that starts with a variable or an item's label. */
function startsLine(word: string, { before, after, inFormula, hasLines }: Surroundings): boolean {
  const isDefined = /^(?:_\{?\w+\}?|\(\w\))? ?=/.test(after);
  // No relation is followed by these.
  if (word !== "nu" && (isDefined || /^[.)^_]/.test(after))) return true;
  if (inFormula) return hasLines && /(?:\$\$|\\\[|\\{4} ?)$/.test(before);
  if (/(?:[.,:;?!]|\\n)$/.test(before)) return true;
  if (/[.,:;?!] +$/.test(before)) return hasLines && isDefined;
  // After a space, an operator, Planck's h or another command, it goes on with a formula.
  if (/(?:^|[ ({[=+*/^_-]|(?<![A-Za-z/]|\d )h|\\(?!n)[A-Za-z]+)$/.test(before)) return false;
  return isDefined || /[A-Za-z]{3}$/.test(before) || /^ is /.test(after);
}

/** In a name such as `G\"odel`. */
function isAccent(mark: string, before: string, after: string): boolean {
  const inName = /(?<![A-Za-z])[A-Z][a-z]*\{?$/.test(before) && /^(?:[aeiou]|\{[aeiou]\})/.test(after);
  return inName && (mark === '"' || (mark === "'" && !/\b[LD]$/.test(before)));
}

function isUnicode(word: string): boolean {
  return /^u[0-9a-fA-F]{4}$/.test(word);
}

function isCertainlyLatex(token: string): boolean {
  const word = token.slice(1);
  if (word === "\\" || isUnicode(word)) return false;
  if (SIMPLE[word.charAt(0)] === undefined || /^(?:[bf].|r[a-z]|text|triangle)/.test(word)) return true;
  // A two-letter command may be a line break and a variable.
  return COMMANDS.has(word) && word.length > 2 && !ALSO_WORDS.test(word);
}
