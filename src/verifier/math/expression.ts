/** Mathematics as data. It is never handed to a parser or evaluator that could run it. */
export type Expression = Numeral | Variable | Call;

/** `digits` times ten to the `exponent`. */
export interface Numeral {
  kind: "numeral";
  digits: string;
  exponent: number;
  /** It was written like 1.5e3. */
  scientific: boolean;
}

export interface Variable {
  kind: "variable";
  name: string;
}

/** An operator, a known function, or an unknown one whose name starts with `?`. */
export interface Call {
  kind: "call";
  name: string;
  args: Expression[];
}

const CONSTANTS = new Set(["π", "e", "i"]);

export function numeral(written: string): Numeral {
  const [mantissa = "", power = "0"] = written.toLowerCase().split("e");
  const [whole = "", fraction = ""] = mantissa.split(".");
  return {
    kind: "numeral",
    digits: whole + fraction,
    exponent: Number(power) - fraction.length,
    scientific: mantissa !== written,
  };
}

export function variable(name: string): Variable {
  return { kind: "variable", name };
}

export function call(name: string, ...args: Expression[]): Call {
  return { kind: "call", name, args };
}

export function difference(left: Expression, right: Expression): Expression {
  return call("add", left, call("neg", right));
}

export function quotient(top: Expression, bottom: Expression): Expression {
  return call("mul", top, call("inv", bottom));
}

function namesOf(
  kind: "variable" | "call",
  expressions: Expression[],
  names = new Set<string>(),
): Set<string> {
  for (const node of expressions) {
    if (node.kind === kind) names.add(node.name);
    if (node.kind === "call") namesOf(kind, node.args, names);
  }
  return names;
}

export function variablesOf(...expressions: Expression[]): string[] {
  return [...namesOf("variable", expressions)].filter((name) => !CONSTANTS.has(name));
}

export function callsOf(...expressions: Expression[]): string[] {
  return [...namesOf("call", expressions)];
}

export function substitute(expression: Expression, name: string, value: Expression): Expression {
  if (expression.kind === "variable") return expression.name === name ? value : expression;
  if (expression.kind === "numeral") return expression;
  return call(expression.name, ...expression.args.map((arg) => substitute(arg, name, value)));
}

/** The same for two expressions that differ only in the order of terms and factors. */
export function shapeOf(expression: Expression): string {
  if (expression.kind === "numeral") return `${expression.digits}e${expression.exponent}`;
  if (expression.kind === "variable") return expression.name;
  const args = expression.args.map(shapeOf);
  return `${expression.name}(${expression.name === "add" || expression.name === "mul" ? args.sort() : args})`;
}
