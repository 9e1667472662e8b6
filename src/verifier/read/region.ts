import { call, type Expression, numeral, variablesOf } from "../math/expression.ts";
import type { Answer, Quantity, Relation } from "./types.ts";

/** A subset of the real line, however it was written. */
export type Region = Ray | Combination;

/** The numbers that stand in a relation, such as `<`, to a bound. */
export interface Ray {
  operator: string;
  bound: Quantity;
}

/** `interval` is an intersection that must not be empty: (3, 1) is a point of the plane. `both` is "and", which people also use for "or". */
export interface Combination {
  operation: "∪" | "∩" | "∖" | "interval" | "both";
  parts: Region[];
}

const MIRRORED: Readonly<Record<string, string>> = { "<": ">", ">": "<", "≤": "≥", "≥": "≤" };

export function mirroredOperator(operator: string): string {
  return MIRRORED[operator] ?? operator;
}

/** Null if the answer is not a region. Adds what its conditions are about, such as `x`, to `subjects`. */
export function readRegion(answer: Answer, subjects: Set<string>): Region | null {
  const all = (operation: Combination["operation"], answers: Answer[]): Region | null =>
    combination(
      operation,
      answers.map((part) => readRegion(part, subjects)),
    );
  switch (answer.kind) {
    case "named":
      subjects.add(answer.name);
      return readRegion(answer.value, subjects);
    case "quantity":
      return { operator: "=", bound: answer };
    case "sequence":
      return interval(answer.brackets, answer.items);
    case "collection":
      return all(
        answer.joiner === "and" && answer.items.every(({ kind }) => kind === "relation") ? "both" : "∪",
        answer.items,
      );
    case "relation":
      return inequality(answer, subjects);
    case "set-operation":
      return answer.operands
        .map((operand) => readRegion(operand, subjects))
        .reduce((left, right, at) =>
          combination(answer.operators[at - 1] as Combination["operation"], [left, right]),
        );
    default:
      return null;
  }
}

function combination(operation: Combination["operation"], parts: (Region | null)[]): Region | null {
  return parts.every((part) => part !== null) ? { operation, parts } : null;
}

function ray(operator: string, bound: Answer | undefined): Region | null {
  if (bound?.kind === "quantity") return { operator, bound };
  const holdsEverywhere = bound?.kind === "infinite" && (bound.negative ? ">≥" : "<≤").includes(operator);
  return holdsEverywhere ? { operation: "∩", parts: [] } : null;
}

function interval(brackets: string, ends: Answer[]): Region | null {
  if (ends.length !== 2 || !/^[([][)\]]$/.test(brackets)) return null;
  return combination("interval", [
    ray(brackets[0] === "[" ? "≥" : ">", ends[0]),
    ray(brackets[1] === "]" ? "≤" : "<", ends[1]),
  ]);
}

function inequality({ sides, operators }: Relation, subjects: Set<string>): Region | null {
  if (sides.length > 3 || operators.some((operator) => !"<>≤≥≠".includes(operator))) return null;
  const at = sides.length === 3 || !isSubject(sides[0]) ? 1 : 0;
  const subject = sides[at];
  if (!isSubject(subject)) return null;
  const conditions = operators.map((operator, index) =>
    index < at
      ? { operator: mirroredOperator(operator), bound: sides[index] }
      : { operator, bound: sides[index + 1] },
  );
  const region = combination(
    "interval",
    conditions.map(({ operator, bound }) => ray(operator, bound)),
  );
  subjects.add(subject.text.replace(/[\s{}|]/g, ""));
  if (!subject.text.startsWith("|")) return region;
  const zero: Quantity = { kind: "quantity", text: "0", value: numeral("0") };
  const half = combination("∩", [region, { operator: "≥", bound: zero }]);
  return half && combination("∪", [half, reflected(half)]);
}

/** `x`, `|x|`, `f(x)` or `a_n`. */
function isSubject(side: Answer | undefined): side is Quantity {
  if (side?.kind !== "quantity") return false;
  const isSymbol = (value: Expression | undefined): boolean =>
    value?.kind === "variable"
      ? value.name !== "π"
      : value?.kind === "call" && value.name.startsWith("?") && variablesOf(value).length > 0;
  return isSymbol(side.value.kind === "call" && side.value.name === "abs" ? side.value.args[0] : side.value);
}

function reflected(region: Region): Region {
  if ("parts" in region) return { ...region, parts: region.parts.map(reflected) };
  const bound: Quantity = { kind: "quantity", text: "", value: call("neg", region.bound.value) };
  return { operator: mirroredOperator(region.operator), bound };
}
