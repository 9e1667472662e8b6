/** The verifier compares values, so it takes "17 × 6" for 102 even when the question is "What is 17 × 6?". */
import type { Task } from "../../runlog/records.ts";
import type { Verdict } from "../../verifier/types.ts";

/** The rules that find two differently written pieces of mathematics equal. */
const BY_VALUE = ["exact", "numeric", "rounding", "tolerance", "expression", "inequality", "interval"];
const OPERATION = /[\w)][-+*/^<>≤≥!]|\\(?:sqrt|binom)/;
const NOTATIONS: readonly (readonly [RegExp, string])[] = [
  [/\\(?:left|right)\b|\\[,;!()[\]]|\$/g, " "],
  [/\\[dt]?frac\{(\w+)\}\{(\w+)\}/g, "$1/$2"],
  [/\\(?:times|cdot)|[×·]|(?<=\d\s)x(?=\s\d)/g, "*"],
  [/\\div|÷/g, "/"],
  [/−/g, "-"],
  [/\\leq?\b|<=/g, "≤"],
  [/\\geq?\b|>=/g, "≥"],
  [/\^\{(\w+)\}/g, "^$1"],
  [/\s+/g, " "],
  [/ ?([-+*/^<>≤≥]) ?/g, "$1"],
];

/** Whether an answer that equals the gold is only the question's own expression, with nothing worked out. */
export function copiesQuestion({ question, answer: gold }: Task, { extracted, rule }: Verdict): boolean {
  if (extracted === null || !BY_VALUE.includes(rule)) return false;
  const answer = inOneNotation(extracted);
  if (!OPERATION.test(answer) || isLowestFraction(answer) || answer === inOneNotation(gold)) return false;
  const between = inOneNotation(question).split(answer);
  return between
    .slice(1)
    .some((after, at) => !/^(?:\w|\.\d)/.test(after) && !/\w\.?$/.test(String(between[at]).slice(-2)));
}

function inOneNotation(text: string): string {
  return NOTATIONS.reduce((written, [spelling, usual]) => written.replace(spelling, usual), text).trim();
}

/** That is a value, as in "Which is larger, 1/2 or 1/3?". */
function isLowestFraction(text: string): boolean {
  const [, top, bottom] = /^-?(\d+)\/(\d+)$/.exec(text) ?? [];
  const divisor = (a: bigint, b: bigint): bigint => (b === 0n ? a : divisor(b, a % b));
  return top !== undefined && bottom !== undefined && divisor(BigInt(top), BigInt(bottom)) === 1n;
}
