/** A second answer beside the first: a hedge, a correction, or only the same answer in other words. */
import { accepts } from "../compare/decision.ts";
import { compareTexts } from "../compare/index.ts";
import { withDefaults } from "../options.ts";
import { normalize } from "../read/normalize.ts";
import { withDigits } from "../read/number-words.ts";
import { hasWord } from "../read/parser.ts";
import type { Boxed } from "./boxed.ts";
import { firstSentence } from "./sentences.ts";

const LAYOUT = /\\(?:text|mathrm|mbox)\s?\{([^{}]*)\}|\\(?:q?quad|[,;:! ()[\]])|(?<!\\)\$|\*\*/g;
const PERHAPS = "(?:maybe|possibly|perhaps|alternatively)";
const COULD_BE = String.raw`(?:(?:it|that|the answer)\s)?(?:could|might|may)\s(?:also\s|well\s|equally\s)?be`;
const OFFERS = [
  String.raw`(?:and\/)?or,?(?:\s(?:${PERHAPS}|else|even|failing that|if not|otherwise),?)?(?:\s(?:${COULD_BE}|it's|it is))?`,
  String.raw`(?:(?:but|though|although|however),?\s)?(?:${PERHAPS},?(?:\s(?:${COULD_BE}|it's|it is))?|${COULD_BE})`,
].join("|");
const UNIT = String.raw`(?:\s?(?:\\?%|°|\^\{?\\circ\}?)|\s(?!or\b)[A-Za-z/]{1,12}){0,2}?`;
const OFFERED_AFTER = new RegExp(
  String.raw`^(${UNIT})(?:[\s,.;(–—-]{1,6}(?:${OFFERS})\s|,\s(?=[^\s,]{1,20},?\sor\s[^\s,]{1,20}\s?$))(.+)`,
  "is",
);
const OFFERED_BEFORE = new RegExp(
  String.raw`(?:^|\beither\s|\banswer(?:\sis|:)\s(?:either\s)?|\b(?:could|might)\sbe\s|\bit(?:'s|\sis)\s|\b(?:probably|likely)\s|\b[a-z]\sis\s)(?:either\s)?((?:[^\s=,:]{1,24}\s){0,2}?[^\s=,:]{1,24}),?\sor(?:\s${PERHAPS})?\s?$`,
  "i",
);
/** These say that what follows is the same answer, or open a clause that offers none. */
const NO_RIVAL =
  /^(?:equivalently|approximately|approx|about|around|roughly|nearly|simply|just|more|less|rather|in|as|so|to|if|when|written|expressed|rounded|i\.e|also|something|similar|thereabouts|not|I(?=\W\w)|one(?=\s(?:can|could|may|might))|we|you|it|this|that|there|let|using|by|what\w*|useful|helpful|worth|\\approx|≈)(?![A-Za-z])/;
/** Several numbers in words are one amount put another way: "3 out of 4", "1 hour 30 minutes". */
const COMPOUND = /\b(?:out of|and a|in every)\b|\d\s?(?!or )[a-z]+\s(?:and\s)?\d+\s?[a-z]+$/;
const CLAUSE_END =
  /[,;]\s|\s(?:depending|if|because|since|as|when|which|but|instead|too)\b|\s\(|\)\W*$(?<=^[^(]*)/;
const LOOSELY = { options: withDefaults({ minSignificantDigits: 1 }) };
const NEARBY = 160;

/** The boxed answer, joined by "or" to any other that is offered just before or after the box. */
export function withRival(reply: string, { answer, start, end }: Boxed): string {
  const [before, after] = [reply.slice(Math.max(0, start - NEARBY), start), reply.slice(end, end + NEARBY)];
  if (/\b(?:or|maybe|perhaps|possibly|alternatively|be)\b/i.test(after)) {
    const [, unit = "", rest = ""] = OFFERED_AFTER.exec(withoutLayout(after)) ?? [];
    const rival = firstSentence(rest)
      .split(CLAUSE_END, 1)[0]
      ?.replace(/[.?]$|(?<!\d)!$/, "")
      .trim();
    if (rival && !NO_RIVAL.test(rival) && !COMPOUND.test(rival) && isRival(answer, rival, unit))
      return `${answer} or ${rival}`;
  }
  if (/\bor\b/.test(before.slice(-30))) {
    const rival = OFFERED_BEFORE.exec(withoutLayout(before).trimStart())?.[1];
    const unit = /^\s?(?:\\?%|[A-Za-z]+)/.exec(withoutLayout(after))?.[0];
    if (rival && isRival(answer, rival, unit)) return `${rival} or ${answer}`;
  }
  return answer;
}

function withoutLayout(text: string): string {
  return text.replace(LAYOUT, " $1 ").replace(/[ \t]+/g, " ");
}

/** Whether a second answer competes with the first. "B, or Paris" and "1/3, or 0.33" each give one answer. */
export function isRival(answer: string, other: string, unit = ""): boolean {
  // An equation beside another is most often the same one, rearranged.
  if (other.includes("=") && !/^\w+\s?=[^=]{1,12}$/.test(other)) return false;
  const sort = sortOf(answer);
  if (sort === null || sort !== sortOf(other)) return false;
  const restates = (text: string): boolean =>
    accepts(compareTexts(text, other, LOOSELY)) || accepts(compareTexts(other, text, LOOSELY));
  return !restates(answer) && !(unit !== "" && restates(`${answer} ${unit}`));
}

function sortOf(answer: string): "letter" | "value" | "words" | null {
  if (answer.length > NEARBY) return null;
  const text = withDigits(normalize(answer));
  if (/^(?:option\s|choice\s)?(?:\([A-J]\)|[A-J](?:$|[).]\s?))/i.test(text)) return "letter";
  if (/^\P{L}*\d/u.test(text) || !(hasWord(text) || /^[\p{L}\s.'-]{3,}$/u.test(text))) return "value";
  return text.split(/\s/).length <= 4 ? "words" : null;
}
