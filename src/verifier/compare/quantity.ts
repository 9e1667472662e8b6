import { evaluate } from "../math/evaluate.ts";
import {
  call,
  type Expression,
  numeral,
  quotient,
  shapeOf,
  variable,
  variablesOf,
} from "../math/expression.ts";
import { mathjs } from "../math/library.ts";
import { sameFunction } from "../math/sampling.ts";
import { isExact, isReal, real, sameValue } from "../math/value.ts";
import type { Quantity } from "../read/types.ts";
import { accepts, type Context, type Decision, decide } from "./decision.ts";
import { agreeByRounding, isWithin } from "./rounding.ts";

/** Units that are plain numbers: 50% is 0.5, and 180° is π. */
const FACTORS: ReadonlyMap<string | undefined, Expression> = new Map([
  ["percent", quotient(numeral("1"), numeral("100"))],
  ["deg", quotient(variable("π"), numeral("180"))],
]);
/** mathjs converts units in floating point, which is good to this many digits. */
const CONVERSION_DIGITS = 13;
const CLOCK_TIME = /^\d{1,2}:[0-5]\d$/;

export function compareQuantities(gold: Quantity, given: Quantity, context: Context): Decision {
  if (CLOCK_TIME.test(gold.text) && CLOCK_TIME.test(given.text)) {
    return decide("text", gold.text.padStart(5, "0") === given.text.padStart(5, "0"));
  }
  if (
    variablesOf(gold.value, given.value).length > 0 ||
    (gold.product && context.hint === "expression" && /\b\p{L}$/u.test(gold.text))
  ) {
    const decision = compareValues(gold.product ?? gold.value, given.product ?? given.value, context);
    if (!accepts(decision) || gold.product || given.product) return decision;
  }
  if (gold.unit && given.unit && !sameUnit(gold.unit, given.unit))
    return compareAcrossUnits(gold, given, context);
  const decision = compareValues(gold.value, given.value, context);
  if (accepts(decision) || (gold.unit && given.unit) || !FACTORS.has(gold.unit ?? given.unit))
    return decision;
  return accepts(compareAsPlainNumbers(gold, given, context)) ? decide("unit", true) : decision;
}

function compareValues(gold: Expression, given: Expression, { budget, options }: Context): Decision {
  if (variablesOf(gold, given).length > 0) return decide("expression", sameFunction(gold, given, budget));
  if (shapeOf(gold) === shapeOf(given)) return decide("exact", true);
  const [a, b] = [gold, given].map((expression) => evaluate(expression, new Map(), budget)?.value);
  if (!a || !b) return decide("exact", null);
  const rule = isExact(a) && isExact(b) ? "exact" : "numeric";
  budget.spend(20);
  if (sameValue(a, b)) return decide(rule, true);
  if (
    agreeByRounding(
      { expression: gold, value: a },
      { expression: given, value: b },
      options.minSignificantDigits,
    )
  ) {
    return decide("rounding", true);
  }
  const tolerated =
    options.relativeTolerance > 0 &&
    isReal(a) &&
    isReal(b) &&
    isWithin(real(a), real(b), options.relativeTolerance);
  return decide(tolerated ? "tolerance" : rule, tolerated);
}

function compareAsPlainNumbers(gold: Quantity, given: Quantity, context: Context): Decision {
  // Both are scaled in turn, as only the number left as written shows how it was rounded.
  const plain = ({ value, unit }: Quantity): Expression =>
    call("mul", value, FACTORS.get(unit) ?? numeral("1"));
  const inUnitOf = ({ value }: Quantity, { unit }: Quantity): Expression =>
    quotient(value, FACTORS.get(unit) ?? numeral("1"));
  const goldHasFactor = FACTORS.has(gold.unit);
  const decision = goldHasFactor
    ? compareValues(gold.value, inUnitOf(given, gold), context)
    : compareValues(gold.value, plain(given), context);
  if (accepts(decision)) return decision;
  return goldHasFactor
    ? compareValues(plain(gold), given.value, context)
    : compareValues(inUnitOf(gold, given), given.value, context);
}

/** "5 red apples" is "5 apples", and "square units" is any area. */
function sameUnit(a: string, b: string): boolean {
  const stems = (unit: string): string[] =>
    unit.split(" ").map((word) => (word.length > 3 ? word.toLowerCase().replace(/e?s?(?=\^|$)/, "") : word));
  const [shorter = [], longer = []] = [stems(a), stems(b)].sort((x, y) => x.length - y.length);
  const generic = [shorter, longer].some(([word]) => /^unit\b/.test(word ?? ""));
  if (generic) return a.split("^")[1] === b.split("^")[1];
  const isNoun = (word: string): boolean => /^[a-z]{3,}$|^of$|^in$/.test(word);
  return (
    shorter.join() === longer.join() ||
    (shorter.every((word) => longer.includes(word)) &&
      longer.every((word) => (shorter.includes(word) ? shorter.length < longer.length : isNoun(word))))
  );
}

function compareAcrossUnits(gold: Quantity, given: Quantity, context: Context): Decision {
  const units = [gold.unit, given.unit];
  if (units.includes("deg") && units.includes("rad"))
    return decide("unit", accepts(compareAsPlainNumbers(gold, given, context)));
  const isTemperature = units.includes("deg") && (units.includes("degC") || units.includes("degF"));
  if (isTemperature || converted(1, given.unit, gold.unit) === 1)
    return compareValues(gold.value, given.value, context);
  const [a, b] = [gold, given].map(({ value }) => evaluate(value, new Map(), context.budget)?.value);
  if (!a || !b || !isReal(a) || !isReal(b) || Math.abs(real(b).e) > 200) return decide("unit", false);
  context.budget.spend(200);
  const amount = converted(real(b).toNumber(), given.unit, gold.unit);
  if (amount === null) return decide("unit", false);
  const size = numeral(Math.abs(amount).toPrecision(CONVERSION_DIGITS));
  const equal =
    isWithin(real(a), mathjs().decimal(amount), 10 ** -CONVERSION_DIGITS) ||
    accepts(compareValues(gold.value, amount < 0 ? call("neg", size) : size, context));
  return decide("unit", equal);
}

/** Null if mathjs does not know a unit, or the two measure different things. */
function converted(amount: number, from = "", to = ""): number | null {
  const spelled = (unit: string): string =>
    unit.replace(/\b[A-Z][a-z]{3,}/g, (word) => word.toLowerCase()).replace(/\/ ([^/]+)$/, "/ ($1)");
  try {
    const result = mathjs().convert(amount, spelled(from), spelled(to));
    return Number.isFinite(result) ? result : null;
  } catch {
    return null;
  }
}
