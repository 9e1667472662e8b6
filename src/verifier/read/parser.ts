import { call, difference, type Expression, numeral, quotient, variable } from "../math/expression.ts";
import { Scanner, UNREADABLE } from "./scanner.ts";
import { FUNCTIONS } from "./symbols.ts";

const FUNCTION_NAMES = [...FUNCTIONS.keys()].sort((a, b) => b.length - a.length).join("|");
const FUNCTION = new RegExp(FUNCTION_NAMES, "y");
const ANY_FUNCTION = new RegExp(FUNCTION_NAMES, "g");
const NUMBER = /(?:\d+(?:\.\d+)?|\.\d+)(?:[eE][-+]?\d+)?/y;
const REPEATING = /(\d*)\.(\d*) ?\\(?:overline|dot) ?(?:\{(\d+)\}|(\d))/y;
const MIXED =
  /(\d+)(?: ?\\frac ?(?:\{ ?(\d+) ?\}|(\d)) ?(?:\{ ?(\d+) ?\}|(\d))| (\d+)\/(\d+))(?![.^]|(?<=\/\d+)\d)/y;
const LETTER = /[A-Za-zα-ωΑ-Ωħ…]|\\(?:vec|hat|tilde|d?dot|overline) ?(?:\{ ?\p{L}+ ?\}|\p{L})|∠ ?[A-Z]+/uy;
const SUBSCRIPT = /_ ?(?:\{([^{}]+)\}|(\d+|\p{L}))|(?<=[A-Za-z])(\d+)(?![.\d^])/uy;
const FACTOR_START = /[\p{L}([{√⌊⌈…∠\\]|(?<=[)}!] ?)\d|(?<=\p{L} ?)\d+\^/uy;
const INFIX = /\\(?:choose|over(?!line))/y;
const GROUPS: ReadonlyMap<string, { closer: string; name?: string }> = new Map([
  ["(", { closer: ")" }],
  ["[", { closer: "]" }],
  ["{", { closer: "}" }],
  ["⌊", { closer: "⌋", name: "floor" }],
  ["⌈", { closer: "⌉", name: "ceil" }],
  ["|", { closer: "|", name: "abs" }],
]);

/** Reads a whole normalised text as one expression, or not at all: a part of it is never returned. */
export function parseExpression(text: string): Expression | null {
  if (hasWord(text)) return null;
  try {
    return new Parser(text).whole();
  } catch (error) {
    if (error === UNREADABLE) return null;
    throw error;
  }
}

/** `mgh` and `abcd` are products; `apple` is not. */
export function hasWord(text: string): boolean {
  if (!/[a-z]{2}/i.test(text)) return false;
  const letters = text.replace(/\\[a-z]+|_ ?\{[^{}]*\}/gi, " ").replace(ANY_FUNCTION, " ");
  const runs = letters.match(/[A-Za-z]{2,}/g) ?? [];
  return runs.some(
    (run) =>
      /^(?:is|or|of|to|if|no|not|and|the|for|are|all|any|but|mod|may)$/i.test(run) ||
      (run.length > 3 && /^[A-Z]?[a-z]+$/.test(run) && /[aeiou]/i.test(run) && !/^[a-fx-z]+$/.test(run)),
  );
}

class Parser {
  private readonly input: Scanner;
  /** What ends the innermost group. Inside bars, the next bar closes them and opens nothing. */
  private closer = "";

  constructor(text: string) {
    this.input = new Scanner(text);
  }

  whole(): Expression {
    const expression = this.sum();
    if (this.input.peek() !== "") throw UNREADABLE;
    return expression;
  }

  private sum(): Expression {
    const terms = [this.product()];
    while (this.input.peek() === "+" || this.input.peek() === "-") terms.push(this.product());
    const sum = combined("add", terms);
    const infix = this.input.match(INFIX)?.[0];
    if (!infix) return sum;
    const lower = this.input.nested(() => this.sum());
    return infix === "\\over" ? quotient(sum, lower) : call("binom", sum, lower);
  }

  private product(): Expression {
    const factors = [this.signed(() => this.power())];
    for (;;) {
      if (this.input.take("*")) factors.push(this.signed(() => this.power()));
      else if (this.input.take("/"))
        factors.push(
          call(
            "inv",
            this.signed(() => this.power()),
          ),
        );
      else if (this.startsFactor()) factors.push(this.power());
      else return combined("mul", factors);
    }
  }

  private startsFactor(): boolean {
    if (this.input.peek() === "|") return this.closer !== "|";
    return this.input.sees(FACTOR_START) !== null && !this.input.sees(INFIX);
  }

  private signed(read: () => Expression): Expression {
    const signs = this.input.match(/[-+](?: ?[-+])?/y)?.[0] ?? "";
    return signs.split("-").length === 2 ? call("neg", read()) : read();
  }

  private power(): Expression {
    const base = this.postfixed(this.input.nested(() => this.atom()));
    return this.input.take("^") ? this.postfixed(call("pow", base, this.exponent())) : base;
  }

  private exponent(): Expression {
    return this.input.nested(() =>
      this.signed(() => {
        const value = this.single();
        return this.input.take("^") ? call("pow", value, this.exponent()) : value;
      }),
    );
  }

  private postfixed(value: Expression): Expression {
    if (this.input.take("!!")) return call("doubleFactorial", value);
    if (this.input.take("!")) return call("factorial", value);
    if (this.input.take("%")) return quotient(value, numeral("100"));
    if (this.input.take("°")) return call("mul", value, quotient(variable("π"), numeral("180")));
    return value;
  }

  /** An operand that takes nothing after it: `x^2\frac12` holds no mixed number, nor `e^x_1` a subscript. */
  private single(): Expression {
    const token = this.input.match(/\d+(?:\.\d+)?/y)?.[0];
    if (token) return numeral(token);
    const letter = this.input.sees(FUNCTION) ? null : this.input.match(LETTER)?.[0];
    return letter ? variable(letter) : this.input.nested(() => this.atom());
  }

  private atom(): Expression {
    const opener = this.input.peek();
    if (/[\d.]/.test(opener)) return this.number();
    const group = GROUPS.get(opener);
    if (group) {
      const [inner, ...others] = this.group(opener, group.closer);
      if (!inner || others.length > 0) throw UNREADABLE;
      return group.name ? call(group.name, inner) : inner;
    }
    if (this.input.take("\\frac")) return quotient(this.argument(), this.argument());
    if (this.input.take("\\binom")) return call("binom", this.argument(), this.argument());
    if (this.input.take("√")) return this.root();
    if (this.input.take("\\sum")) return this.series("sum");
    if (this.input.take("\\prod")) return this.series("product");
    const name = FUNCTIONS.get(this.input.match(FUNCTION)?.[0] ?? "");
    return name ? this.application(name) : this.symbol();
  }

  private group(opener: string, closer: string): Expression[] {
    const outer = this.closer;
    this.closer = closer;
    this.input.expect(opener);
    const items = [this.sum()];
    while (this.input.take(",")) items.push(this.sum());
    this.input.expect(closer);
    this.closer = outer;
    return items;
  }

  /** Without braces, a LaTeX argument is one character: `\frac12`. */
  private argument(): Expression {
    const digit = this.input.match(/\d/y)?.[0];
    return digit ? numeral(digit) : this.single();
  }

  private number(): Expression {
    const repeating = this.input.match(REPEATING);
    if (repeating) {
      const [, whole, fixed = "", braced, digit = ""] = repeating;
      const [head, period] = [`0${whole}${fixed}`, braced ?? digit];
      const nines = "9".repeat(period.length) + "0".repeat(fixed.length);
      return quotient(difference(numeral(head + period), numeral(head)), numeral(nines));
    }
    const [, whole, top, bottom] = this.input.sees(MIXED)?.filter((part) => part !== undefined) ?? [];
    if (whole && top && bottom && BigInt(top) < BigInt(bottom)) {
      this.input.match(MIXED);
      return call("add", numeral(whole), quotient(numeral(top), numeral(bottom)));
    }
    const written = this.input.match(NUMBER)?.[0];
    if (!written) throw UNREADABLE;
    return numeral(written);
  }

  private root(): Expression {
    const index = this.input.peek() === "[" ? this.single() : null;
    return index ? call("root", this.single(), index) : call("sqrt", this.single());
  }

  private series(name: string): Expression {
    const index = this.input.match(/_ ?\{ ?([a-z]) ?=/y)?.[1];
    if (!index) throw UNREADABLE;
    const from = this.sum();
    this.input.expect("}");
    this.input.expect("^");
    return call(name, variable(index), from, this.single(), this.product());
  }

  private application(name: string): Expression {
    const subscripted = name === "log" && (this.input.take("_") || this.input.sees(/(?<=g)\d+\(/y));
    const base = subscripted ? [this.single()] : [];
    const inverse = this.input.match(/\^ ?(?:\{ ?- ?1 ?\}|-1)/y);
    const power = this.input.take("^") ? this.exponent() : null;
    const value = call(inverse ? `a${name}` : name, ...this.operands(), ...base);
    return power ? call("pow", value, power) : value;
  }

  /** Without brackets, a function reaches up to the next operator or function: `sin 2x cos x`. */
  private operands(): Expression[] {
    if (this.input.peek() === "(") return this.group("(", ")");
    if (this.input.peek() === "{") return this.group("{", "}");
    const factors = [this.signed(() => this.power())];
    while (this.startsFactor() && !this.input.sees(FUNCTION) && !this.input.sees(/e\^/y))
      factors.push(this.power());
    if (this.input.match(/(?<=π)\/(?=\d)/y)) factors.push(call("inv", this.power()));
    return [combined("mul", factors)];
  }

  private symbol(): Expression {
    const letter = this.input.match(LETTER)?.[0].replace(/[ {}]/g, "");
    if (!letter) throw UNREADABLE;
    const subscript = this.input.match(SUBSCRIPT)?.slice(1).join("").replaceAll(" ", "");
    const primes = this.input.match(/'+|\^\{ ?'+ ?\}/y)?.[0].replace(/[^']/g, "") ?? "";
    const name = letter + primes;
    if (subscript) {
      const index = /[a-z]/.test(subscript) && !/[a-z]{2}/i.test(subscript) && parseExpression(subscript);
      return index ? call(`?${name}_`, index) : variable(`${name}_${subscript}`);
    }
    // `a(b+c)` is a product, but `f(x)`, `I(0)` and `T(n, k)` are not.
    const applied =
      this.input.sees(/\((?:[^(),]*,| ?\d+ ?\)(?!\^))/y) ||
      (this.input.peek() === "(" && /^[fg]|'/.test(name));
    return applied ? call(`?${name}`, ...this.group("(", ")")) : variable(name);
  }
}

function combined(name: string, operands: Expression[]): Expression {
  return operands.length === 1 && operands[0] ? operands[0] : call(name, ...operands);
}
