import { evaluate } from "../math/evaluate.ts";
import { type Expression, shapeOf, variablesOf } from "../math/expression.ts";
import { sameFunction } from "../math/sampling.ts";
import { isExact, isReal, real, sameValue, type Value } from "../math/value.ts";
import { type Context, type Decision, decide } from "./decision.ts";
import { agreeByRounding, isWithin } from "./rounding.ts";

export function constantValue(expression: Expression, { budget }: Context): Value | null {
  return evaluate(expression, new Map(), budget)?.value ?? null;
}

/** Compares two numbers or expressions, with no units. */
export function compareValues(gold: Expression, given: Expression, context: Context): Decision {
  const { budget, options } = context;
  if (variablesOf(gold, given).length > 0) return decide("expression", sameFunction(gold, given, budget));
  if (shapeOf(gold) === shapeOf(given)) return decide("exact", true);
  const [a, b] = [constantValue(gold, context), constantValue(given, context)];
  if (!a || !b) return decide("exact", null);
  budget.spend(20);
  const rule = isExact(a) && isExact(b) ? "exact" : "numeric";
  if (sameValue(a, b)) return decide(rule, true);
  if (!isReal(a) || !isReal(b)) return decide(rule, false);
  const rounded = agreeByRounding(
    { written: gold, value: a },
    { written: given, value: b },
    options.minSignificantDigits,
  );
  if (rounded) return decide("rounding", true);
  const tolerated = options.relativeTolerance > 0 && isWithin(real(a), real(b), options.relativeTolerance);
  return decide(tolerated ? "tolerance" : rule, tolerated);
}
