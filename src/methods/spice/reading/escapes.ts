/** Tells JSON escapes from LaTeX commands whose backslash the model did not double. */

// Commands that begin like `\n`, `\r` or `\t`. A word after `\b` or `\f` is always a command.
const COMMANDS: ReadonlySet<string> = new Set(
  `nabla natural ncong ne nearrow neg neq newline nexists ngeq ngtr ni nleq nless nmid nolimits nonumber norm not
   notin nparallel nsim nsubset nsubseteq nu nwarrow
   rangle rbrace rbrack rceil rfloor rho right rightarrow rightharpoonup rightleftharpoons rm rtimes rvert rVert
   tag tan tanh tau tbinom text textbf textcircled textdegree textit textnormal textrm textsf textstyle textsubscript
   textsuperscript texttt tfrac therefore theta thickapprox tilde times tiny to top tr triangle triangleq`.split(
    /\s+/,
  ),
);

const ESCAPE = /\\(?:u[0-9a-fA-F]{4}|[a-zA-Z]+|[\s\S])/g;
const FORMULA = /\$\$?[^$]+\$\$?/g;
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
  const escapes = [...raw.matchAll(ESCAPE)];
  const rawLatex = escapes.some(([token]) => isCertainlyLatex(token));
  const doubledLatex = !rawLatex && /\\\\[a-zA-Z]/.test(raw);
  const formulas = [...raw.matchAll(FORMULA)];
  return raw.replace(ESCAPE, (token, at: number) => {
    const word = token.slice(1);
    const next = raw.charAt(at + token.length);
    // Among undoubled commands, a double backslash before a space or a digit ends a matrix row.
    if (word === "\\") return rawLatex && !/[a-zA-Z{}()[\]]/.test(next) ? token : "\\";
    if (isUnicode(word)) return String.fromCharCode(Number.parseInt(word.slice(1), 16));
    if (isCertainlyLatex(token)) return token;
    const inFormula = formulas.some(
      (formula) => formula.index < at && at < formula.index + formula[0].length,
    );
    // "\ne) ..." starts an option, "\ni. ..." a list item, and ":\nu = 3" a line after a clause.
    const startsItem = /^n[ei]$/.test(word) && /[.)]/.test(next);
    const startsLine =
      /^n.$/.test(word) && !inFormula && /(?:[.,:;?!]|\\n)$/.test(raw.slice(Math.max(0, at - 2), at));
    // A formula has no use for a tab or a carriage return.
    const isCommand = COMMANDS.has(word) || (inFormula && /^[rt]../.test(word));
    if (isCommand && !doubledLatex && !startsItem && !startsLine) return token;
    return `${SIMPLE[word.charAt(0)]}${word.slice(1)}`;
  });
}

function isUnicode(word: string): boolean {
  return /^u[0-9a-fA-F]{4}$/.test(word);
}

function isCertainlyLatex(token: string): boolean {
  const word = token.slice(1);
  if (word === "\\" || isUnicode(word)) return false;
  // A two-letter command may be a line break and a variable.
  return (
    SIMPLE[word.charAt(0)] === undefined || /^[bf]./.test(word) || (COMMANDS.has(word) && word.length > 2)
  );
}
