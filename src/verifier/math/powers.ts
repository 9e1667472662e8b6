import type { BigNumber } from "mathjs";
import type { Budget } from "../limits.ts";
import { mathjs } from "./library.ts";
import {
  complex,
  inexact,
  integer,
  invert,
  isExact,
  isNegative,
  isReal,
  isZero,
  multiply,
  NO_VALUE,
  negate,
  real,
  sameValue,
  type Value,
  wholeValue,
  withoutNoise,
} from "./value.ts";

/** Exact values may grow to this size. Reducing a fraction takes time in its square. */
export const MAX_EXACT_BITS = 40_000;
/** The steps that one logarithm, exponential or trigonometric function costs. */
export const SERIES_STEPS = 700;
const MAX_ARGUMENT = 1e9;

const MAX_REMEMBERED = 5000;
const results = new Map<string, BigNumber>();

/** The same roots and sample points come up again and again. Steps are charged all the same, so verdicts do not depend on this. */
export function remembered(
  name: "sin" | "cos" | "asin" | "acos" | "atan" | "exp" | "ln" | "sqrt",
  x: BigNumber,
): BigNumber {
  const key = `${name} ${x.toExponential()}`;
  const result = results.get(key) ?? x[name]();
  if (results.size >= MAX_REMEMBERED) results.clear();
  results.set(key, result);
  return result;
}

export function sinusoid(angle: BigNumber, which: "sin" | "cos", budget: Budget): BigNumber {
  budget.spend(SERIES_STEPS);
  if (angle.abs().gt(MAX_ARGUMENT) || (!angle.isZero() && angle.e < -15)) throw NO_VALUE;
  return withoutNoise(remembered(which, angle), angle);
}

export function exponential(value: Value, budget: Budget): Value {
  budget.spend(SERIES_STEPS);
  const { re, im } = inexact(value);
  // Near zero the result would round to 1.
  if (re.abs().gt(MAX_ARGUMENT) || (!re.isZero() && re.e < -30)) throw NO_VALUE;
  const size = remembered("exp", re);
  if (im.isZero()) return complex(size);
  return complex(size.times(sinusoid(im, "cos", budget)), size.times(sinusoid(im, "sin", budget)));
}

export function logarithm(value: Value, budget: Budget): Value {
  budget.spend(SERIES_STEPS);
  if (isZero(value)) throw NO_VALUE;
  if (sameValue(value, integer(1))) return integer(0);
  const { re, im } = inexact(value);
  const { pi, decimal } = mathjs();
  if (im.isZero()) return complex(remembered("ln", re.abs()), re.lt(0) ? pi : decimal(0));
  budget.spend(4 * SERIES_STEPS);
  const size = modulus(value);
  const angle = re.div(size).acos();
  return complex(withoutNoise(size.ln(), decimal(1)), im.lt(0) ? angle.neg() : angle);
}

export function modulus(value: Value): BigNumber {
  const { re, im } = inexact(value);
  return im.isZero() ? re.abs() : re.times(re).plus(im.times(im)).sqrt();
}

export function power(base: Value, exponent: Value, budget: Budget): Value {
  if (isZero(base)) {
    if (!isReal(exponent) || isNegative(exponent) || isZero(exponent)) throw NO_VALUE;
    return base;
  }
  const whole = wholeValue(exponent);
  if (whole !== null) return wholePower(base, whole, budget);
  if (isExact(exponent) && isReal(base)) {
    const numerator = exponent.s * exponent.n;
    if (exponent.d === 2n) return wholePower(squareRoot(base, budget), numerator, budget);
    // An odd root of a negative number is the real one, as in school.
    if (isNegative(base) && exponent.d % 2n === 1n) {
      const size = power(negate(base), exponent, budget);
      return numerator % 2n === 0n ? size : negate(size);
    }
  }
  return exponential(multiply(exponent, logarithm(base, budget)), budget);
}

function squareRoot(value: Value, budget: Budget): Value {
  budget.spend(100);
  const root = remembered("sqrt", real(value).abs());
  if (isNegative(value)) return complex(mathjs().zero, root);
  const whole = isExact(value) ? wholeValue(complex(root)) : null;
  return whole !== null && sameValue(integer(whole * whole), value) ? integer(whole) : complex(root);
}

function wholePower(base: Value, exponent: bigint, budget: Budget): Value {
  if (exponent < 0n) return invert(wholePower(base, -exponent, budget));
  if (isExact(base)) {
    if (base.n === base.d) return exponent % 2n === 0n ? integer(1) : base;
    const bits = (base.n * base.d).toString(2).length * Number(exponent);
    if (bits <= MAX_EXACT_BITS) {
      budget.spend(base.n === 1n || base.d === 1n ? bits / 100 : reductionSteps(bits));
      return mathjs().fraction((base.s * base.n) ** exponent, base.d ** exponent);
    }
  }
  if (exponent > MAX_ARGUMENT) throw NO_VALUE;
  let result: Value = integer(1);
  const factor = inexact(base);
  for (const bit of exponent.toString(2)) {
    budget.spend(30);
    result = multiply(result, result);
    if (bit === "1") result = multiply(result, factor);
  }
  return result;
}

/** The steps that bringing a fraction of this size to lowest terms may take. */
export function reductionSteps(bits: number): number {
  return (bits * bits) / 40_000 + bits / 40;
}
