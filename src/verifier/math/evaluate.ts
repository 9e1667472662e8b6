import type { Budget } from "../limits.ts";
import { type Call, call, type Expression, type Numeral } from "./expression.ts";
import { BINARY, FOLDED, UNARY } from "./functions.ts";
import { mathjs } from "./library.ts";
import { MAX_EXACT_BITS, power, reductionSteps } from "./powers.ts";
import {
  bitsOf,
  complex,
  inexact,
  integer,
  isExact,
  isReal,
  multiply,
  NO_VALUE,
  spanTooManyDigits,
  type Value,
  WIDEST_SUM_DIGITS,
  wholeValue,
} from "./value.ts";

/** Values for the variables. */
export type Point = ReadonlyMap<string, Value>;

export interface Evaluation {
  value: Value;
  /** A root or logarithm of a negative number was taken: the point is outside the real domain. */
  leftReals: boolean;
}

/** Null where the expression is undefined or cannot be computed. */
export function evaluate(expression: Expression, point: Point, budget: Budget): Evaluation | null {
  const evaluator = new Evaluator(budget);
  const value = unlessUndefined(() => evaluator.value(expression, point));
  if (!value || (evaluator.hasFineDetail && evaluator.wentInexact)) return null;
  return { value, leftReals: evaluator.leftReals };
}

export function unlessUndefined<T>(compute: () => T): T | null {
  try {
    return compute();
  } catch (error) {
    if (error === NO_VALUE) return null;
    throw error;
  }
}

/** A number below 2^32 that looks random, and depends on the text alone (FNV-1a, then mixed). */
export function scrambled(text: string): number {
  let hash = 0x811c9dc5;
  for (let at = 0; at < text.length; at++) hash = Math.imul(hash ^ text.charCodeAt(at), 0x01000193);
  hash = Math.imul(hash ^ (hash >>> 16), 0x85ebca6b);
  return (hash ^ (hash >>> 13)) >>> 0;
}

class Evaluator {
  leftReals = false;
  /** Some exact value had detail that an inexact step would lose, as in ln(1 + 10^-60). */
  hasFineDetail = false;
  wentInexact = false;
  private readonly budget: Budget;

  constructor(budget: Budget) {
    this.budget = budget;
  }

  value(expression: Expression, point: Point): Value {
    this.budget.spend(1);
    if (expression.kind === "numeral") return this.numeral(expression);
    if (expression.kind === "variable") return point.get(expression.name) ?? constant(expression.name);
    const { name, args } = expression;
    if (name === "sum" || name === "product") return this.series(expression, point);
    const [base, exponent] = args;
    if (name === "pow" && base?.kind === "variable" && base.name === "e" && exponent) {
      return this.value(call("exp", exponent), point);
    }
    const operands = args.map((arg) => this.value(arg, point));
    const result = this.apply(name, operands);
    if (name === "add" && spanTooManyDigits(operands)) this.hasFineDetail = true;
    if (!isExact(result)) this.wentInexact = true;
    if (!isReal(result) && operands.every(isReal)) this.leftReals = true;
    return result;
  }

  private numeral({ digits, exponent }: Numeral): Value {
    this.budget.spend(digits.length / 10);
    if (digits.length > WIDEST_SUM_DIGITS && /[1-9]0{20}\d*[1-9]|9{20}/.test(digits))
      this.hasFineDetail = true;
    const whole = integer(BigInt(digits));
    if (exponent === 0) return whole;
    if (!Number.isSafeInteger(exponent)) throw NO_VALUE;
    return this.apply("mul", [whole, power(integer(10), integer(exponent), this.budget)]);
  }

  private apply(name: string, operands: Value[]): Value {
    for (const operand of operands) this.charge(operand);
    if (name.startsWith("?")) return arbitraryFunction(name, operands);
    const [first, second] = operands;
    const [unary, binary, folded] = [UNARY.get(name), BINARY.get(name), FOLDED.get(name)];
    if (unary && first && !second) return unary(first, this.budget);
    if (binary && first && second && operands.length === 2) return binary(first, second, this.budget);
    if (!folded) throw NO_VALUE;
    return operands.reduce((total, operand) => this.charge(folded(total, operand, this.budget)));
  }

  private charge(value: Value): Value {
    const bits = bitsOf(value);
    if (bits > 2 * MAX_EXACT_BITS) throw NO_VALUE;
    this.budget.spend(isExact(value) ? reductionSteps(bits) : 8);
    return value;
  }

  private series({ name, args: [index, from, to, term] }: Call, point: Point): Value {
    if (index?.kind !== "variable" || !from || !to || !term) throw NO_VALUE;
    const [first, last] = [wholeValue(this.value(from, point)), wholeValue(this.value(to, point))];
    if (first === null || last === null) throw NO_VALUE;
    const inner = new Map(point);
    let total: Value = integer(name === "sum" ? 0 : 1);
    for (let at = first; at <= last; at++) {
      inner.set(index.name, this.charge(integer(at)));
      total = this.apply(name === "sum" ? "add" : "mul", [total, this.value(term, inner)]);
    }
    return total;
  }
}

function constant(name: string): Value {
  const { decimal, pi, e } = mathjs();
  if (name === "π") return complex(pi);
  if (name === "e") return complex(e);
  if (name === "i") return complex(decimal(0), decimal(1));
  throw NO_VALUE;
}

/** Stands in for `f(x)` or `a_n`: it obeys no law, but equal arguments give equal values. */
function arbitraryFunction(name: string, operands: Value[]): Value {
  const key = operands.map(inexact).map(({ re, im }) => `${re.toExponential(25)} ${im.toExponential(25)}`);
  return multiply(integer(1 + (scrambled(`${name}${key}`) % 999_983)), mathjs().fraction(1n, 250_007n));
}
