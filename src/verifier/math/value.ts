import type { BigNumber, Fraction } from "mathjs";
import { mathjs, PRECISION } from "./library.ts";

/** An exact fraction for as long as possible, then a complex number of `PRECISION` digits. */
export type Value = Fraction | Inexact;

export interface Inexact {
  re: BigNumber;
  im: BigNumber;
}

/** A value that is undefined, or too large or fine to compute. One shared object, as it is thrown often. */
export const NO_VALUE = new Error("No value.");

/** Inexact values are equal when they share this many digits. The rest absorb rounding errors. */
export const TRUSTED_DIGITS = PRECISION - 10;
/** The terms of an inexact sum may differ in size by this many digits, which keeps the smaller one in sight. */
export const WIDEST_SUM_DIGITS = TRUSTED_DIGITS - 8;
const SMALL_BITS = 32;
/** Decimal exponents stay below this, far from where the library overflows to infinity or zero. */
const MAX_MAGNITUDE = 1e14;

export function isExact(value: Value): value is Fraction {
  return !("re" in value);
}

export function integer(value: number | bigint): Fraction {
  return mathjs().fraction(BigInt(value));
}

export function complex(re: BigNumber, im: BigNumber = mathjs().zero): Inexact {
  for (const part of [re, im]) if (!part.isFinite() || Math.abs(part.e) > MAX_MAGNITUDE) throw NO_VALUE;
  return { re, im };
}

export function inexact(value: Value): Inexact {
  if (!isExact(value)) return value;
  const top = mathjs().decimal(String(value.s * value.n));
  return complex(value.d === 1n ? top.toSignificantDigits(PRECISION) : top.div(String(value.d)));
}

export function isReal(value: Value): boolean {
  return isExact(value) || value.im.isZero();
}

export function real(value: Value): BigNumber {
  if (!isReal(value)) throw NO_VALUE;
  return inexact(value).re;
}

export function isZero(value: Value): boolean {
  return isExact(value) ? value.n === 0n : value.re.isZero() && value.im.isZero();
}

export function isNegative(value: Value): boolean {
  return isExact(value) ? value.s < 0n : value.im.isZero() && value.re.lt(0);
}

/** About how many bits an exact value takes. */
export function bitsOf(value: Value): number {
  if (!isExact(value) || (value.n < 0xffffffffn && value.d < 0xffffffffn)) return SMALL_BITS;
  return 4 * (value.n.toString(16).length + value.d.toString(16).length);
}

/** Whether exact terms are so far apart in size that their sum cannot survive being made inexact. */
export function spanTooManyDigits(terms: Value[]): boolean {
  if (terms.every((term) => bitsOf(term) <= SMALL_BITS)) return false;
  const hexDigits = (whole: bigint): number => whole.toString(16).length;
  const sizes = terms.flatMap((term) =>
    isExact(term) && !isZero(term) ? hexDigits(term.n) - hexDigits(term.d) : [],
  );
  return (Math.max(...sizes) - Math.min(...sizes)) * Math.log10(16) > WIDEST_SUM_DIGITS;
}

/** Zero in place of what is only rounding error, measured against the values that it came from. */
export function withoutNoise(result: BigNumber, scale: BigNumber): BigNumber {
  return !scale.isZero() && result.e < scale.e - TRUSTED_DIGITS ? mathjs().zero : result;
}

function cancellingSum(a: BigNumber, b: BigNumber): BigNumber {
  return b.isZero() ? a : withoutNoise(a.plus(b), a);
}

/** Refuses a sum that would lose its smaller term, which would make 10^60 + √2 equal 10^60 + √3. */
function faithfulSum(a: BigNumber, b: BigNumber): BigNumber {
  if (!a.isZero() && !b.isZero() && Math.abs(a.e - b.e) > WIDEST_SUM_DIGITS) throw NO_VALUE;
  return cancellingSum(a, b);
}

export function add(a: Value, b: Value): Value {
  if (isExact(a) && isExact(b)) return a.add(b);
  const [x, y] = [inexact(a), inexact(b)];
  return complex(faithfulSum(x.re, y.re), faithfulSum(x.im, y.im));
}

export function negate(value: Value): Value {
  return isExact(value) ? value.neg() : complex(value.re.neg(), value.im.neg());
}

export function multiply(a: Value, b: Value): Value {
  if (isExact(a) && isExact(b)) return a.mul(b);
  const [x, y] = [inexact(a), inexact(b)];
  if (x.im.isZero() && y.im.isZero()) return complex(x.re.times(y.re));
  return complex(
    cancellingSum(x.re.times(y.re), x.im.times(y.im).neg()),
    cancellingSum(x.re.times(y.im), x.im.times(y.re)),
  );
}

export function invert(value: Value): Value {
  if (isZero(value)) throw NO_VALUE;
  if (isExact(value)) return value.inverse();
  if (value.im.isZero()) return complex(mathjs().decimal(1).div(value.re));
  const norm = value.re.times(value.re).plus(value.im.times(value.im));
  return complex(value.re.div(norm), value.im.neg().div(norm));
}

export function divide(a: Value, b: Value): Value {
  return multiply(a, invert(b));
}

/** Relative, so two values are never equal for being tiny. */
export function sameValue(a: Value, b: Value): boolean {
  if (isExact(a) && isExact(b)) return a.equals(b);
  const [x, y] = [inexact(a), inexact(b)];
  return cancellingSum(x.re, y.re.neg()).isZero() && cancellingSum(x.im, y.im.neg()).isZero();
}

/** Below, at or above zero, as `a` is to `b`. */
export function order(a: Value, b: Value): number {
  if (isExact(a) && isExact(b)) return a.compare(b);
  return sameValue(a, b) ? 0 : real(a).cmp(real(b));
}

/** The whole number that a value is, or null. */
export function wholeValue(value: Value): bigint | null {
  if (isExact(value)) return value.d === 1n ? value.s * value.n : null;
  if (!isReal(value) || value.re.e > TRUSTED_DIGITS / 2) return null;
  const nearest = value.re.round();
  return sameValue(value, complex(nearest)) ? BigInt(nearest.toFixed()) : null;
}
