import type { Budget } from "../limits.ts";
import { type Evaluation, evaluate, type Point, scrambled, unlessUndefined } from "./evaluate.ts";
import { callsOf, type Expression, shapeOf, variablesOf } from "./expression.ts";
import { mathjs } from "./library.ts";
import { divide, integer, isNegative, isReal, isZero, sameValue, type Value } from "./value.ts";

/** Functions that agree on most points and differ on a few, so that more points are needed. */
const STEPPED = new Set(["floor", "ceil", "abs", "min", "max", "gcd", "lcm"]);
const COUNTING = new Set(["factorial", "doubleFactorial", "binom", "sum", "product", "gcd", "lcm"]);
/** The size of the values at each point in turn, so that some points fall in any usual domain. */
const SCALES = [2, 1, -1, 12, 4, -12, 1, 40];
/** Stepped functions go through the scales once for each of these, to reach a step as far off as in |x + 100|. */
const STEPPED_REACHES = [1, 1, 1, 300];
const COUNTING_LETTER = /^[jkmnN]$/;
/** Other symbols, such as `r_0`, `G` and `ρ`, usually stand for sizes, and are taken as positive. */
const SIGNED_LETTER = /^[a-dpqs-z]$/;
const LEAST_AGREEMENTS = 3;

/** Fixed points at which to compare expressions. Letters that usually count things get whole numbers. */
export function* samplePoints(expressions: Expression[]): Generator<Point> {
  const names = variablesOf(...expressions);
  if (names.length === 0) return yield new Map();
  const calls = callsOf(...expressions);
  const counting = calls.some((name) => COUNTING.has(name));
  const hasBars = calls.includes("abs");
  const reaches = calls.some((name) => STEPPED.has(name)) ? STEPPED_REACHES : [1];
  const turns = reaches.flatMap((reach) => SCALES.map((scale) => ({ scale, reach: counting ? 1 : reach })));
  for (const [turn, { scale, reach }] of turns.entries()) {
    const value = (name: string): Value => {
      const draw = scrambled(`${name} ${turn}`);
      // With several variables, some points must mix signs.
      const isSigned = hasBars || SIGNED_LETTER.test(name);
      const sign = isSigned && scale < 0 && (names.length === 1 || draw % 3 > 0) ? -1 : 1;
      if (!counting && !COUNTING_LETTER.test(name)) {
        return mathjs().fraction(BigInt(sign * Math.abs(scale) * reach * (101 + (draw % 907))), 1009n);
      }
      const whole = (reach - 1) * (draw % 8) + (names.length === 1 ? turn + 1 : 1 + (draw % (turn + 9)));
      return integer(hasBars ? sign * whole : whole);
    };
    yield new Map(names.map((name) => [name, value(name)]));
  }
}

function* valuePairs(a: Expression, b: Expression, budget: Budget): Generator<[Evaluation, Evaluation]> {
  for (const point of samplePoints([a, b])) {
    budget.spend(2 * point.size);
    const left = evaluate(a, point, budget);
    const right = left && evaluate(b, point, budget);
    if (left && right) yield [left, right];
  }
}

/** Whether two expressions agree wherever both are real. Null if too few points could be computed. */
export function sameFunction(a: Expression, b: Expression, budget: Budget): boolean | null {
  if (shapeOf(a) === shapeOf(b)) return true;
  // The bars in ln|x| are there to widen its domain, so there the domain counts.
  const domainCounts = callsOf(a, b).includes("abs");
  let agreements = 0;
  for (const [left, right] of valuePairs(a, b, budget)) {
    if (sameValue(left.value, right.value)) agreements++;
    else if (domainCounts ? !(left.leftReals && right.leftReals) : !(left.leftReals || right.leftReals))
      return false;
  }
  return agreements >= (variablesOf(a, b).length === 0 ? 1 : LEAST_AGREEMENTS) ? true : null;
}

/** The sign of the constant `c` for which `a = c b`: 0 if there is none, null if that is unknown. */
export function proportion(a: Expression, b: Expression, budget: Budget): number | null {
  const ratios: Value[] = [];
  for (const [left, right] of valuePairs(a, b, budget)) {
    if (left.leftReals || right.leftReals || (isZero(left.value) && isZero(right.value))) continue;
    if (isZero(left.value) || isZero(right.value)) return 0;
    const ratio = unlessUndefined(() => divide(left.value, right.value));
    if (!ratio) continue;
    if (!isReal(ratio) || !sameValue(ratio, ratios[0] ?? ratio)) return 0;
    ratios.push(ratio);
  }
  if (!ratios[0] || ratios.length < LEAST_AGREEMENTS) return null;
  return isNegative(ratios[0]) ? -1 : 1;
}
