import type { BigNumber } from "mathjs";
import type { Expression } from "../math/expression.ts";
import { mathjs } from "../math/library.ts";
import { isExact, real, type Value } from "../math/value.ts";

/** A real number, and how it was written. */
export interface Measured {
  written: Expression;
  value: Value;
}

interface Notation {
  /** Significant digits shown. A number that is not written as a decimal is exact, and shows them all. */
  digits: number;
  scientific: boolean;
}

interface Shown extends Notation {
  value: BigNumber;
}

const EXACT: Notation = { digits: Number.POSITIVE_INFINITY, scientific: false };
const ROUND_DOWN = 1;

/** Whether one number is the other, rounded to the digits that it shows. */
export function agreeByRounding(gold: Measured, given: Measured, leastDigits: number): boolean {
  const notation = notationOf(gold.written);
  const isWhole = isExact(gold.value) && gold.value.d === 1n;
  const givenNotation = notationOf(given.written);
  if ((isWhole && !notation.scientific) || notation.digits === givenNotation.digits) return false;
  const ours = { ...notation, value: real(gold.value) };
  const theirs = { ...givenNotation, value: real(given.value) };
  const [coarse, fine] = ours.digits < theirs.digits ? [ours, theirs] : [theirs, ours];

  if (coarse.digits < leastDigits)
    return coarse === ours && ours.digits === leastDigits - 1 && refines(theirs, ours);
  return (
    roundsTo(fine, coarse) ||
    (coarse.digits > leastDigits && fine.digits === EXACT.digits && truncatesTo(fine, coarse))
  );
}

export function isWithin(gold: BigNumber, given: BigNumber, share: number): boolean {
  return given.minus(gold).abs().lte(gold.abs().times(share));
}

/** A short gold answer such as 0.47 may be exact, so the reply must be close and plainly more precise. */
function refines(given: Shown, gold: Shown): boolean {
  const morePrecise = gold.scientific || given.value.precision() > gold.digits + 1;
  return morePrecise && roundsTo(given, gold) && isWithin(gold.value, given.value, 10 ** -gold.digits);
}

function roundsTo(fine: Shown, coarse: Shown): boolean {
  const halfStep = mathjs().decimal(`5e${coarse.value.e - coarse.digits}`);
  return !coarse.value.isZero() && fine.value.minus(coarse.value).abs().lte(halfStep);
}

function truncatesTo(fine: Shown, coarse: Shown): boolean {
  return fine.value.toSignificantDigits(coarse.digits, ROUND_DOWN).eq(coarse.value);
}

function notationOf(expression: Expression): Notation {
  if (expression.kind === "variable") return EXACT;
  if (expression.kind === "numeral") {
    const { digits, exponent, scientific } = expression;
    const isDecimal = scientific ? digits.length > 1 : exponent < 0;
    return isDecimal ? { digits: digits.replace(/^0+/, "").length, scientific } : EXACT;
  }
  const [first, second, ...rest] = expression.args;
  if (first && expression.name === "neg") return notationOf(first);
  if (!first || !second || rest.length > 0 || expression.name !== "mul" || !isPowerOfTen(second))
    return EXACT;
  const { digits } = notationOf(first);
  return digits === EXACT.digits ? EXACT : { digits, scientific: true };
}

function isPowerOfTen(expression: Expression): boolean {
  if (expression.kind === "numeral") return expression.digits === "1";
  const base = expression.kind === "call" && expression.name === "pow" ? expression.args[0] : undefined;
  return base?.kind === "numeral" && base.digits === "10" && base.exponent === 0;
}
