import {
  call,
  difference,
  type Expression,
  numeral,
  substitute,
  variable,
  variablesOf,
} from "../math/expression.ts";
import { proportion, sameFunction } from "../math/sampling.ts";
import { parseExpression } from "../read/parser.ts";
import { mirroredOperator } from "../read/region.ts";
import type { Answer, Named, Relation } from "../read/types.ts";
import { accepts, type Context, type Decision, decide, inOrder } from "./decision.ts";

function mirrored(relation: Relation): Relation {
  const operators = relation.operators.toReversed().map(mirroredOperator);
  return { ...relation, sides: relation.sides.toReversed(), operators };
}

function expressionOf(answer: Answer | undefined): Expression | null {
  return answer?.kind === "quantity" ? (answer.product ?? answer.value) : null;
}

/** `y = 2x`, read as an equation and not as a value with a name. */
export function asRelation(answer: Answer): Relation | null {
  if (answer.kind === "relation") return answer;
  const value = answer.kind === "named" && parseExpression(answer.name);
  if (!value) return null;
  const left: Answer = { kind: "quantity", text: answer.name, value };
  return { kind: "relation", text: answer.text, sides: [left, answer.value], operators: ["="] };
}

/** The 7 of `m + n = 7`, which repeats what was asked for. An equation with coefficients, or equal to 0, is unsolved. */
export function statedTotal({ sides: [left, right], operators }: Relation): Answer | null {
  const repeatsQuestion =
    operators.join() === "=" && /^[a-z](?:\s?[-+*]?\s?[a-z]){1,5}$/.test(left?.text ?? "");
  const value = expressionOf(right);
  return repeatsQuestion && right && right.text !== "0" && value && variablesOf(value).length === 0
    ? right
    : null;
}

/** The left side less the right. */
function residual({ sides }: Relation): Expression | null {
  const [left, right] = sides.map(expressionOf);
  return left && right && sides.length === 2 ? difference(left, right) : null;
}

export function compareRelations(gold: Relation, given: Relation, context: Context): Decision {
  const rule = gold.operators[0] === "=" ? "equation" : "inequality";
  const sameOperators = (other: Relation): boolean => other.operators.join() === gold.operators.join();
  const aligned = [given, mirrored(given)].filter(sameOperators);
  if (aligned.some((other) => accepts(inOrder(rule, gold.sides, other.sides, context))))
    return decide(rule, true);
  const [a, b] = [residual(gold), aligned[0] && residual(aligned[0])];
  if (!a || !b || variablesOf(a).length === 0) return decide(rule, false);
  const sign = proportion(a, b, context.budget);
  if (sign === null) return decide(rule, null);
  const symmetric = aligned.length === 2;
  return decide(
    rule,
    sign > 0 ||
      (symmetric &&
        (sign < 0 || isSolvedBy(gold, given.sides, context) || isSolvedBy(given, gold.sides, context))),
  );
}

function isSolvedBy(equation: Relation, [left, right]: Answer[], context: Context): boolean {
  const unknown = expressionOf(left);
  return (
    unknown?.kind === "variable" && right !== undefined && solves(equation, unknown.name, right, context)
  );
}

/** Whether a formula is the one solution of an equation for a variable: `6/x` for y in `xy = 6`. */
export function solves(equation: Relation, name: string, solution: Answer, { budget }: Context): boolean {
  const [rest, formula] = [equation.operators[0] === "=" && residual(equation), expressionOf(solution)];
  if (!rest || !formula || variablesOf(formula).length === 0 || variablesOf(formula).includes(name))
    return false;
  const at = (value: Expression): Expression => substitute(rest, name, value);
  const slope = difference(at(numeral("1")), at(numeral("0")));
  // A linear equation with this solution is `slope * (variable - formula) = 0`.
  const linear = call("mul", slope, difference(variable(name), formula));
  return sameFunction(slope, numeral("0"), budget) === false && sameFunction(rest, linear, budget) === true;
}

export function compareNamed(gold: Named, given: Named, context: Context): Decision {
  const [ours, theirs] = [signature(gold.name), signature(given.name)];
  if (ours.head === theirs.head) {
    return context.compare(gold.value, withParameters(given.value, theirs.parameters, ours.parameters));
  }
  const style = styleOf(gold.name);
  const [one, other] = [gold.name.toLowerCase(), given.name.toLowerCase()];
  const abbreviated = style === "word" && (one.includes(other) || other.includes(one));
  if (abbreviated || style !== styleOf(given.name)) return context.compare(gold.value, given.value);
  const [a, b] = [asRelation(gold), asRelation(given)];
  return a && b ? compareRelations(a, b, context) : decide("equation", false);
}

function signature(name: string): { head: string; parameters: string[] } {
  const [, head = name, parameters] = /^([^(]+)\((\p{L}(?:,\p{L})*)\)$/u.exec(name) ?? [];
  return { head, parameters: parameters?.split(",") ?? [] };
}

/** Names of one style can be told apart (`x` is not `y`); names of two styles cannot (`y` may be `f(x)`). */
function styleOf(name: string): string {
  if (/^\p{L}$/u.test(name)) return "letter";
  if (/^\p{L}_/u.test(name)) return "subscript";
  if (/^\p{L}\(/u.test(name)) return "function";
  if (name.startsWith("(")) return "tuple";
  return /[a-z]{3}/.test(name) && !name.includes("\\") ? "word" : "other";
}

/** `f(z) = z` and `f(x) = x` are one function. Renaming takes two passes, so that x and y can swap. */
function withParameters(answer: Answer, from: string[], to: string[]): Answer {
  const formula = expressionOf(answer);
  if (!formula || from.length !== to.length || from.join() === to.join()) return answer;
  const marked = from.reduce((result, name, at) => substitute(result, name, variable(`#${at}`)), formula);
  const value = to.reduce((result, name, at) => substitute(result, `#${at}`, variable(name)), marked);
  return { kind: "quantity", text: "", value };
}
