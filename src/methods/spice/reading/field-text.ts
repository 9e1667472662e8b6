/** The text of a field, and the texts that only stand in for a question or an answer. */

const WRAPPERS: readonly RegExp[] = [
  /^\$\$?([^$]+)\$\$?\.?$/,
  /^\\[([]((?:(?!\\[)\]]).)+)\\[)\]]\.?$/s,
  /^\*\*([^*]+)\*\*\.?$/,
  /^`([^`]+)`$/,
  /^\\(?:boxed|text|textbf|mathbf)\s?\{((?:[^{}]|\{(?:[^{}]|\{[^{}]*\})*\})*)\}\.?$/,
];
const NOTHING =
  /^\W*(?:n\/?a|none|null|nil|empty|blank|tbd|todo|skip(?:ped)?|declined?|not (?:applicable|available|possible)|no question)?\W*$/i;
const REFUSAL =
  /^\W*(?:n\/a\b|declined?\s?[:.-]|(?:sorry|unfortunately),|I (?:decline|cannot|can't|must decline|am unable)|(?:unable to|cannot|can't|could not) (?:\w+ )?(?:create|generate|write|form|set|make|produce|construct)|no (?:\w+ ){0,2}question\b|(?:insufficient|not enough) (?:information|content)|(?:the|this) (?:source|document|text|passage) (?:cannot|can't|does not|doesn't|lacks|is (?:not|too|insufficient|unsuitable)))/i;
/** What the packaged prompts show in the place of each value, and the usual blanks of a form. */
const PLACEHOLDER =
  /^(?:[<[{(]\s?)?(?:(?:the|your|insert|write)\s)*(?:whole\s|full\s|exam\s)?(?:question|answer)(?:\stext)?(?:\s(?:goes\s)?here|\swithout options|, then the options on lines of their own)?(?:\s?[>\]})])?[.:]*$|^a number or a string\b|^the right answer in words$/i;

export function plainText(value: unknown): string | null {
  return typeof value === "string" || typeof value === "boolean" ? String(value).trim() : null;
}

/** Without the box, delimiters or bold type around the whole of it. */
export function unwrapped(text: string): string {
  const inside = WRAPPERS.map((wrapper) => wrapper.exec(text)?.[1]).find(Boolean);
  return inside ? unwrapped(inside.trim()) : text;
}

export function declines(question: string): boolean {
  // `\W` takes in the letters of other alphabets.
  const isNothing = question.length < 40 && NOTHING.test(question) && !/[^\P{L}A-Za-z]/u.test(question);
  return isNothing || (REFUSAL.test(question) && !question.includes("?"));
}

export function isPlaceholder(text: string): boolean {
  return PLACEHOLDER.test(text) || /^(?:\.{3}|…)$/.test(text);
}
