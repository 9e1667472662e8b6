import type { Budget } from "../limits.ts";
import { mathjs } from "./library.ts";
import {
  exponential,
  logarithm,
  MAX_EXACT_BITS,
  modulus,
  power,
  remembered,
  SERIES_STEPS,
  sinusoid,
} from "./powers.ts";
import {
  add,
  complex,
  divide,
  integer,
  invert,
  isExact,
  isNegative,
  multiply,
  NO_VALUE,
  negate,
  order,
  real,
  TRUSTED_DIGITS,
  type Value,
  wholeValue,
} from "./value.ts";

type Unary = (value: Value, budget: Budget) => Value;
type Binary = (a: Value, b: Value, budget: Budget) => Value;

const sin: Unary = (x, budget) => complex(sinusoid(real(x), "sin", budget));
const cos: Unary = (x, budget) => complex(sinusoid(real(x), "cos", budget));
const sinh: Unary = (x, budget) =>
  divide(add(exponential(x, budget), negate(exponential(negate(x), budget))), integer(2));
const cosh: Unary = (x, budget) =>
  divide(add(exponential(x, budget), exponential(negate(x), budget)), integer(2));
const log: Binary = (x, base, budget) => divide(logarithm(x, budget), logarithm(base, budget));
const root: Binary = (x, index, budget) => power(x, invert(index), budget);

export const UNARY: ReadonlyMap<string, Unary> = new Map(
  Object.entries<Unary>({
    neg: negate,
    inv: invert,
    sin,
    cos,
    tan: (x, budget) => divide(sin(x, budget), cos(x, budget)),
    cot: (x, budget) => divide(cos(x, budget), sin(x, budget)),
    sec: (x, budget) => invert(cos(x, budget)),
    csc: (x, budget) => invert(sin(x, budget)),
    asin: (x, budget) => arc("asin", x, budget),
    acos: (x, budget) => arc("acos", x, budget),
    atan: (x, budget) => arc("atan", x, budget),
    acot: (x, budget) => arc("atan", invert(x), budget),
    sinh,
    cosh,
    tanh: (x, budget) => divide(sinh(x, budget), cosh(x, budget)),
    exp: exponential,
    ln: logarithm,
    log: (x, budget) => log(x, integer(10), budget),
    sqrt: (x, budget) => root(x, integer(2), budget),
    cbrt: (x, budget) => root(x, integer(3), budget),
    abs: (x) => (isExact(x) ? x.abs() : complex(modulus(x))),
    floor,
    ceil: (x) => negate(floor(negate(x))),
    factorial: (x, budget) => integer(fallingProduct(natural(x), 1n, 1n, budget)),
    doubleFactorial: (x, budget) => integer(fallingProduct(natural(x), 1n, 2n, budget)),
  }),
);

export const BINARY: ReadonlyMap<string, Binary> = new Map(
  Object.entries<Binary>({ pow: power, root, log, binom }),
);

/** Operations that take any number of operands, two at a time. */
export const FOLDED: ReadonlyMap<string, Binary> = new Map(
  Object.entries<Binary>({
    add,
    mul: multiply,
    min: (a, b) => (order(a, b) <= 0 ? a : b),
    max: (a, b) => (order(a, b) >= 0 ? a : b),
    gcd: (a, b) => integer(natural(a)).gcd(integer(natural(b))),
    lcm: (a, b) => integer(natural(a)).lcm(integer(natural(b))),
  }),
);

function arc(name: "asin" | "acos" | "atan", value: Value, budget: Budget): Value {
  budget.spend(4 * SERIES_STEPS);
  const x = real(value);
  if (Math.abs(x.e) > 15) throw NO_VALUE;
  const whole = wholeValue(value);
  return complex(remembered(name, whole === null ? x : mathjs().decimal(String(whole))));
}

function floor(value: Value): Value {
  const whole = wholeValue(value);
  if (whole !== null) return integer(whole);
  if (isExact(value)) return integer((value.s * value.n) / value.d - (isNegative(value) ? 1n : 0n));
  if (real(value).e > TRUSTED_DIGITS / 2) throw NO_VALUE;
  return integer(BigInt(real(value).floor().toFixed()));
}

function natural(value: Value): bigint {
  const whole = wholeValue(value);
  if (whole === null || whole < 0n) throw NO_VALUE;
  return whole;
}

/** `from * (from - step) * ...`, for as long as the factors are at least `least`. */
function fallingProduct(from: bigint, least: bigint, step: bigint, budget: Budget): bigint {
  const count = Number((from - least) / step + 1n);
  const bits = count * from.toString(2).length;
  if (bits > MAX_EXACT_BITS) throw NO_VALUE;
  budget.spend(count * (0.1 + bits / 40_000));
  let product = 1n;
  for (let factor = from; factor >= least; factor -= step) product *= factor;
  return product;
}

function binom(top: Value, bottom: Value, budget: Budget): Value {
  const [n, k] = [natural(top), natural(bottom)];
  if (k > n) return integer(0);
  const fewer = 2n * k < n ? k : n - k;
  return integer(fallingProduct(n, n - fewer + 1n, 1n, budget) / fallingProduct(fewer, 1n, 1n, budget));
}
