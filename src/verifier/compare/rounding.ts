import type { BigNumber } from "mathjs";
import type { Expression } from "../math/expression.ts";
import { mathjs } from "../math/library.ts";
import { isExact, isReal, real, type Value } from "../math/value.ts";

export interface Measured {
  expression: Expression;
  value: Value;
}

interface Decimal {
  digits: number;
  scientific: boolean;
}

/** How a number was written, if as a decimal or in scientific notation. Anything else is exact. */
function decimalOf(expression: Expression): Decimal | null {
  if (expression.kind === "variable") return null;
  if (expression.kind === "numeral") {
    const digits = expression.digits.replace(/^0+/, "").length;
    return expression.exponent === 0
      ? null
      : { digits, scientific: expression.exponent > 0 || -expression.exponent > expression.digits.length };
  }
  const [first, second, ...rest] = expression.args;
  if (first && expression.name === "neg") return decimalOf(first);
  const mantissa =
    first && expression.name === "mul" && second && rest.length === 0 && isScale(second) && decimalOf(first);
  return mantissa ? { digits: mantissa.digits, scientific: true } : null;
}

function isScale(expression: Expression): boolean {
  if (expression.kind === "numeral") return expression.digits === "1";
  const base = expression.kind === "call" && expression.name === "pow" ? expression.args[0] : undefined;
  return base?.kind === "numeral" && base.digits === "10" && base.exponent === 0;
}

function roundsTo(fine: BigNumber, coarse: BigNumber, digits: number): boolean {
  const halfStep = mathjs().decimal(`5e${coarse.e - digits}`);
  return fine.minus(coarse).abs().lte(halfStep);
}

function truncatesTo(fine: BigNumber, coarse: BigNumber, digits: number): boolean {
  const roundDown = 1;
  return fine.toSignificantDigits(digits, roundDown).eq(coarse);
}

/** Whether one number is the other, rounded to the digits that it shows. A whole gold number is never approximate. */
export function agreeByRounding(gold: Measured, given: Measured, leastDigits: number): boolean {
  if (!isReal(gold.value) || !isReal(given.value)) return false;
  const [goldDecimal, givenDecimal] = [decimalOf(gold.expression), decimalOf(given.expression)];
  if (isExact(gold.value) && gold.value.d === 1n && !goldDecimal?.scientific) return false;
  const [goldValue, givenValue] = [real(gold.value), real(given.value)];
  const standsFor = (
    coarse: BigNumber,
    { digits }: Decimal,
    fine: BigNumber,
    fineDecimal: Decimal | null,
  ): boolean =>
    digits >= leastDigits &&
    (fineDecimal
      ? fineDecimal.digits > digits && roundsTo(fine, coarse, digits)
      : roundsTo(fine, coarse, digits) || (digits > leastDigits && truncatesTo(fine, coarse, digits)));
  if (givenDecimal && standsFor(givenValue, givenDecimal, goldValue, goldDecimal)) return true;
  if (!goldDecimal) return false;
  if (standsFor(goldValue, goldDecimal, givenValue, givenDecimal)) return true;
  // A gold answer such as 0.47 may be a digit short, if the reply is close and plainly more precise.
  const { digits, scientific } = goldDecimal;
  const morePrecise =
    scientific || (givenDecimal ? givenDecimal.digits : givenValue.precision()) > digits + 1;
  return (
    digits === leastDigits - 1 &&
    morePrecise &&
    roundsTo(givenValue, goldValue, digits) &&
    isWithin(goldValue, givenValue, 10 ** -digits)
  );
}

export function isWithin(gold: BigNumber, given: BigNumber, share: number): boolean {
  return given.minus(gold).abs().lte(gold.abs().times(share));
}
