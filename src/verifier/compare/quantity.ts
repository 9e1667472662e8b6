import { call, type Expression, numeral, quotient, variable, variablesOf } from "../math/expression.ts";
import { mathjs } from "../math/library.ts";
import { isReal, real } from "../math/value.ts";
import type { Quantity } from "../read/types.ts";
import { accepts, type Context, type Decision, decide } from "./decision.ts";
import { isWithin } from "./rounding.ts";
import { converted, sameUnit } from "./units.ts";
import { compareValues, constantValue } from "./values.ts";

/** Units that are plain numbers: 50% is 0.5, and 180° is π. */
const FACTORS: ReadonlyMap<string | undefined, Expression> = new Map([
  ["percent", quotient(numeral("1"), numeral("100"))],
  ["deg", quotient(variable("π"), numeral("180"))],
]);
/** mathjs converts units in floating point, which is good to this many digits, and in this range. */
const CONVERSION_DIGITS = 13;
const MAX_CONVERTED_EXPONENT = 200;
const CLOCK_TIME = /^\d{1,2}:[0-5]\d$/;

/** Either side may leave its unit off. If both give one, the amounts must be the same. */
export function compareQuantities(gold: Quantity, given: Quantity, context: Context): Decision {
  if (CLOCK_TIME.test(gold.text) && CLOCK_TIME.test(given.text)) {
    return decide("text", gold.text.padStart(5, "0") === given.text.padStart(5, "0"));
  }
  if (unitMayBeVariables(gold, given, context.hint)) {
    return compareValues(gold.product ?? gold.value, given.product ?? given.value, context);
  }
  if (gold.unit && given.unit && !sameUnit(gold.unit, given.unit)) {
    return compareAcrossUnits(gold, given, context);
  }
  const decision = compareValues(gold.value, given.value, context);
  const oneHasFactor = !(gold.unit && given.unit) && FACTORS.has(gold.unit ?? given.unit);
  return !accepts(decision) && oneHasFactor && samePlainNumber(gold, given, context)
    ? decide("unit", true)
    : decision;
}

function unitMayBeVariables(gold: Quantity, given: Quantity, hint: string): boolean {
  if (gold.product && hint === "expression" && /\s\p{L}$/u.test(gold.text)) return true;
  return Boolean(gold.product ?? given.product) && variablesOf(gold.value, given.value).length > 0;
}

/** Each side is scaled in turn, since only a number left as it was written shows how it was rounded. */
function samePlainNumber(gold: Quantity, given: Quantity, context: Context): boolean {
  const factor = ({ unit }: Quantity): Expression => FACTORS.get(unit) ?? numeral("1");
  const restated = (from: Quantity, to: Quantity): Expression =>
    quotient(call("mul", from.value, factor(from)), factor(to));
  return (
    accepts(compareValues(gold.value, restated(given, gold), context)) ||
    accepts(compareValues(restated(gold, given), given.value, context))
  );
}

function compareAcrossUnits(gold: Quantity, given: Quantity, context: Context): Decision {
  const [to = "", from = ""] = [gold.unit, given.unit];
  if ([to, from].sort().join() === "deg,rad") return decide("unit", samePlainNumber(gold, given, context));
  context.budget.spend(400);
  if (converted(1, from, to) === 1) return compareValues(gold.value, given.value, context);
  const [a, b] = [constantValue(gold.value, context), constantValue(given.value, context)];
  const convertible = a && b && isReal(a) && isReal(b) && Math.abs(real(b).e) < MAX_CONVERTED_EXPONENT;
  const amount = convertible ? converted(real(b).toNumber(), from, to) : null;
  if (!a || amount === null) return decide("unit", false);
  if (isWithin(real(a), mathjs().decimal(amount), 10 ** -CONVERSION_DIGITS)) return decide("unit", true);
  const size = numeral(Math.abs(amount).toPrecision(CONVERSION_DIGITS));
  return decide("unit", accepts(compareValues(gold.value, amount < 0 ? call("neg", size) : size, context)));
}
