/** The ways in which two words may differ and still name one thing. */
import { withoutAccents } from "../read/accents.ts";
import { spellings } from "../read/symbols.ts";

const SHORT_FORMS = spellings({
  v: "vs versus",
  st: "saint",
  mt: "mount",
  jr: "junior",
  bc: "bce",
  ad: "ce",
  dr: "doctor",
  prof: "professor",
  mr: "mister",
  gen: "general",
  pres: "president",
  sen: "senator",
  gov: "governor",
  capt: "captain",
  rev: "reverend",
});
const TITLE = new RegExp(
  `^(?:${`Dr Doctor Prof Professor Mr Mister Mrs Ms Miss Madame Mme Mahatma Sir Dame Lord Lady King Queen Prince Princess Emperor Empress Tsar
  Czar Sultan Pharaoh Pope President Pres Chancellor Senator Sen Governor Gov Justice Judge General Gen Admiral Captain
  Capt Colonel Reverend Rev Bishop Archbishop Cardinal`
    .split(/\s+/)
    .join("|")}|(?:Prime Minister|Vice President|Chief Justice))(?= \\p{Lu})`,
  "u",
);
/** After these, the first word is part of the name. */
const NOT_A_PERSON =
  /^(?:Relativity|Theory|Assembly|Motors|Electric|Election|Strike|Equilibrium|Anesthesia|Department|Cobra|Bee)\b|\b(?:Island|Land|War|Bible)$/;
/** With an s, each of these is another person's surname. */
const GIVEN_NAMES =
  /^(?:adam|andrew|daniel|edward|evan|jacob|john|matthew|michael|owen|peter|phillip|richard|robert|samuel|simon|steven|walter|william)$/;
const NOT_PLURALS = /^(?:mars|news|aids|means|ethics|physics|wales|paris|goods|arms|customs)$/;

export function isCapitalised(word: string): boolean {
  return /^(?:[dl]|al)?\p{Lu}/u.test(word);
}

export function shortForm(lowerCase: string): string {
  return SHORT_FORMS.get(lowerCase) ?? lowerCase;
}

/** The words after a leading title, or null if there is none. */
export function afterTitle(words: readonly string[]): string[] | null {
  const text = words.join(" ");
  const title = TITLE.exec(text)?.[0];
  const name = title && text.slice(title.length + 1);
  return name && !NOT_A_PERSON.test(name) ? name.split(" ") : null;
}

/** Whether one, in lower case, is the other with its accents left off or its umlauts spelled out. */
export function dropsAccents(a: string, b: string): boolean {
  const plainForms = (word: string): string[] => [
    withoutAccents(word),
    withoutAccents(word.replace(/[äöü]/g, "$&e")),
  ];
  return /[^ -~]/.test(a + b) && (plainForms(a).includes(b) || plainForms(b).includes(a));
}

/** Whether one, in lower case, is the regular plural of the other. */
export function differInNumber(a: string, b: string): boolean {
  const [singular, plural] = a.length < b.length ? [a, b] : [b, a];
  if (!plural.endsWith("s") || !plural.startsWith(singular.slice(0, -1)) || !/^\D{3,}$/.test(singular))
    return false;
  if (GIVEN_NAMES.test(singular) || NOT_PLURALS.test(plural)) return false;
  if (/(?:[sxz]|sh)$/.test(singular)) return plural === `${singular}es`;
  if (/[^aeiou]y$/.test(singular) && plural === `${singular.slice(0, -1)}ies`) return true;
  return plural === `${singular}s` || (/(?:ch|o)$/.test(singular) && plural === `${singular}es`);
}

/** The two names in "gross domestic product (GDP)", if one abbreviates the other. Otherwise the bracket may be a guess. */
export function nameAndAbbreviation(text: string): string[] {
  const [, outside, inside] = /^([^()]{2,80}?)\s?\(\s?([^()]{2,80}?)\s?\)$/.exec(text) ?? [];
  if (!outside || !inside) return [];
  const [short, long] = outside.length < inside.length ? [outside, inside] : [inside, outside];
  if (!/^[A-Z]{2,6}$/.test(short) || long.length < 2 * short.length || /\b(?:or|not)\b/.test(long)) return [];
  let at = -1;
  const letters = long.toUpperCase().replace(/^THE\s/, "");
  for (const letter of short) {
    at = letters.indexOf(letter, at + 1);
    if (at < 0) return [];
  }
  return letters[0] === short[0] && /\s/.test(letters) ? [outside, inside] : [];
}
