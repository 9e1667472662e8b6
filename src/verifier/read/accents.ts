/** LaTeX's accents, and the letters that they make. */
const MARKS: Record<string, string> = {
  "`": "\u0300",
  "'": "\u0301",
  "^": "\u0302",
  "~": "\u0303",
  "=": "\u0304",
  u: "\u0306",
  ".": "\u0307",
  '"': "\u0308",
  r: "\u030a",
  H: "\u030b",
  v: "\u030c",
  c: "\u0327",
  k: "\u0328",
};
const LETTERS: Record<string, string> = {
  ss: "ß",
  ae: "æ",
  oe: "œ",
  aa: "å",
  o: "ø",
  O: "Ø",
  l: "ł",
  L: "Ł",
};
const PLAIN: Record<string, string> = { ß: "ss", æ: "ae", œ: "oe", ø: "o", ł: "l", đ: "d", ı: "i" };

const ACCENT = String.raw`(?<!\\)\\([\x60'^~=."]|[urHvck](?=[\s{]))\s?(?:\{\\?([A-Za-z])\}|\\(i)\b\s?|([A-Za-z]))`;
const LETTER = String.raw`(?<!\\)\\(ss|ae|oe|aa|[oOlL])(?![A-Za-z])(?:\{\}|\s)?`;
const MAY_HAVE_ACCENT = /\\(?:[`'^~=."]|AA|[A-Za-z]{1,2}\b)/;
const ACCENTED = new RegExp(ACCENT, "g");
const SPECIAL = new RegExp(LETTER, "g");
/** The braces of `Schr{\"o}dinger`, and not those of a command's argument. */
const BRACED_LETTER = /(?<!\\[A-Za-z]+|[_^}])\{([À-ž])\}/g;

export function withAccentedLetters(latex: string): string {
  if (!MAY_HAVE_ACCENT.test(latex)) return latex;
  const text = latex
    .replace(/\\AA\s?(?=ngs)/, "Å")
    .replace(ACCENTED, (_, mark: string, braced?: string, dotless?: string, bare?: string) =>
      `${braced ?? dotless ?? bare}${MARKS[mark]}`.normalize("NFC"),
    )
    .replace(SPECIAL, (_, name: string) => LETTERS[name] ?? name);
  return text === latex ? text : text.replace(BRACED_LETTER, "$1");
}

/** Of a text in lower case. Marks on other alphabets make other letters, and stay. */
export function withoutAccents(text: string): string {
  return text
    .normalize("NFD")
    .replace(/(?<=[a-z])\p{M}+/gu, "")
    .replace(/[ßæœøłđı]/g, (letter) => PLAIN[letter] ?? letter)
    .normalize("NFC");
}
