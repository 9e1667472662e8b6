import { type Budget, MAX_DEPTH, TooCostly } from "../limits.ts";
import { call, numeral, quotient, variablesOf } from "../math/expression.ts";
import { depthAt, enclosed, nestingDepth, splitOutside } from "./brackets.ts";
import { cellsOf, readMatrixProduct } from "./matrix.ts";
import { withDigits } from "./number-words.ts";
import { readQuantity } from "./quantity.ts";
import type { Answer, Collection } from "./types.ts";

const CONJUNCTION = String.raw`(?<![A-Za-z])(?:and\/or|and|or)(?![A-Za-z])`;
const ITEM_SEPARATOR = new RegExp(String.raw`[,;](?:\s?${CONJUNCTION})?|${CONJUNCTION}`, "g");
/** Most answers, and most items of lists, are this, and need no further reading. */
const PLAIN_NUMBER = /^-?\d+(?:\.\d+)?$/;
const GROUPED_NUMBER = /(?<![\d.]|\d,)[1-9]\d{0,2}(?:,\d{3})+(?!\d|,\d)/g;
const REMARKS = [
  String.raw`(?:for\s(?:all|any|every|each)\b|∀)(?!\s?(?:odd|even))[^=2-9]*?`,
  String.raw`(?:for\ssome|for|where|with)\s(?=[^=<>≤≥≠]{0,40}(?:∈|integer|constant|real|arbitrary))[^=<>≤≥≠]*?`,
  String.raw`for\s[kn]\s?≥\s?[01]\)?`,
  String.raw`[kn]\s?∈\s?(?:\\mathbb\s?\{?)?[ZN]\}?\)?`,
];
/** A remark that only says what the letters range over, at the end or before the next solution. */
const DOMAIN_REMARK = new RegExp(
  String.raw`[,\s]\s?\(?(?:${REMARKS.join("|")})(?=,?\s(?:and|or)\s[^=]{1,12}=|$)`,
  "g",
);
/** `Case 1: 5`, or a key as in `{"width": 5}`. */
const CAPTIONED = /^(?:([A-Za-z][A-Za-z ]{2,30}\d?):\s|["']([\w ]{1,40})["']:\s?)(.*\d.*)$/;

/** Reads a normalised answer. What has no structure that we know stays whole, as words. */
export function readAnswer(text: string, budget: Budget): Answer {
  if (text.length > MAX_DEPTH && nestingDepth(text) > MAX_DEPTH) throw new TooCostly();
  const core = /[=\d]/.test(text)
    ? text.replace(DOMAIN_REMARK, "").replace(/\((or\s[^()]+)\)$/, " $1")
    : text;
  return new Reader(budget).list(core.trim() || text);
}

class Reader {
  private readonly budget: Budget;

  constructor(budget: Budget) {
    this.budget = budget;
  }

  list(text: string): Answer {
    if (PLAIN_NUMBER.test(text)) return plainNumber(text);
    // The "and" of "two hundred and five" divides nothing.
    const spelled = /(?:hundred|thousand) and/i.test(text) ? withDigits(text) : text;
    const { parts, separators } = splitOutside(ungrouped(spelled), ITEM_SEPARATOR);
    if (parts.includes("")) return { kind: "words", text };
    // `p=5, q=2; p=7, q=2` is two solutions.
    const solutions = splitOutside(text, /;|\bor\b/g).parts;
    if (solutions.length > 1 && solutions.every((part) => /=.*(?:,|and).*=/.test(part))) {
      return {
        kind: "collection",
        text,
        joiner: "or",
        items: solutions.map((part) => this.list(part.replace(/,$/, ""))),
      };
    }
    const items = this.items(parts);
    if (items.length === 1 && items[0]) return items[0];
    const joiner =
      parts.length === 1 || separators.some((separator) => separator.endsWith("or")) ? "or" : "and";
    return { kind: "collection", text, joiner, items };
  }

  private items(parts: string[]): Answer[] {
    return parts.flatMap(withBothSigns).map((part) => this.captioned(part) ?? this.item(part));
  }

  private captioned(text: string): Answer | null {
    const [, caption, key, value] = CAPTIONED.exec(text) ?? [];
    const name = caption ?? key;
    return name && value ? { kind: "named", text, name, value: this.item(value) } : null;
  }

  private item(text: string): Answer {
    this.budget.spend(20 + text.length / 2);
    if (PLAIN_NUMBER.test(text)) return plainNumber(text);
    return (
      this.relation(text) ??
      this.setOperation(text) ??
      this.bracketed(text) ??
      readMatrixProduct(text) ??
      this.ratio(text) ??
      readSymbol(text) ??
      readQuantity(text) ?? { kind: "words", text }
    );
  }

  private relation(text: string): Answer | null {
    const { parts, separators } = splitOutside(text, /[=≈<>≤≥≠∈]/g);
    const [first = "", last = ""] = [parts[0], parts.at(-1)];
    if (parts.length === 1 || parts.includes("")) return null;
    if (separators.every((operator) => "=≈∈".includes(operator))) {
      // In `x = √2 ≈ 1.41` the exact side is the answer.
      const approximation = separators.indexOf("≈", isName(first) ? 1 : 0);
      const value = this.item(parts[approximation] ?? last);
      if (isName(first)) return { kind: "named", text, name: first.replace(/[\s{}]/g, ""), value };
      const isWorking = isConstant(value) && isConstant(this.item(first));
      if (isWorking || approximation >= 0 || parts.length > 2) return value;
    }
    return { kind: "relation", text, sides: parts.map((part) => this.item(part)), operators: separators };
  }

  private setOperation(text: string): Answer | null {
    const { parts, separators } = splitOutside(text, /[∪∩∖]|(?<=[ℝ⦄)\]]\s?)[-\\](?=\s?⦃)|(?<=ℝ\s?)[-\\]/g);
    if (parts.length === 1 || parts.includes("")) return null;
    const operators = separators.map((operator) => ("∪∩".includes(operator) ? operator : "∖"));
    const operands = parts.map((part) => this.item(part.replace(/^\{(.*)\}$/, "⦃$1⦄")));
    return { kind: "set-operation", text, operands, operators };
  }

  private bracketed(text: string): Answer | null {
    const outer = enclosed(text);
    if (!outer) return null;
    const { brackets, inside } = outer;
    if (brackets === "⦃⦄" || brackets === "{}") return this.braced(text, inside, brackets === "⦃⦄");
    if (brackets === "⟦⟧" || (brackets === "[]" && splitOutside(inside, /;/g).parts.length > 1)) {
      return { kind: "matrix", text, rows: cellsOf(inside).map((row) => row.map((cell) => this.item(cell))) };
    }
    const { parts } = splitOutside(/,\s/.test(inside) ? ungrouped(inside) : inside, /[,;]/g);
    if (parts.length > 1)
      return { kind: "sequence", text, brackets, items: parts.map((part) => this.item(part)) };
    return brackets === "()" || brackets === "[]" ? this.list(inside) : null;
  }

  private braced(text: string, inside: string, isSet: boolean): Answer {
    if (inside === "") return emptySet(text);
    const [, name, condition] = /^(\p{L})\s?(?:∈\s?ℝ\s?)?[|:](.*[<>≤≥≠=∈].*)$/u.exec(inside) ?? [];
    if (name && condition) return { kind: "named", text, name, value: this.list(condition.trim()) };
    if (!isSet) return this.list(inside);
    return {
      kind: "collection",
      text,
      joiner: "set",
      items: this.items(splitOutside(inside, ITEM_SEPARATOR).parts),
    };
  }

  private ratio(text: string): Answer | null {
    const { parts } = splitOutside(text, /:/g);
    if (parts.length === 1) return null;
    const terms = parts.map(readQuantity).flatMap((term) => (term && !term.unit ? term.value : []));
    const last = terms.at(-1);
    if (!last || terms.length < parts.length) return { kind: "words", text };
    const items = terms
      .slice(0, -1)
      .map((term): Answer => ({ kind: "quantity", text: "", value: quotient(term, last) }));
    return items.length === 1 && items[0]
      ? { ...items[0], text }
      : { kind: "sequence", text, brackets: ":", items };
  }
}

/** Drops thousands separators, but not inside brackets, where `(1,331)` is a pair. */
function ungrouped(text: string): string {
  return text.replace(GROUPED_NUMBER, (number, at: number) =>
    depthAt(text, at) === 0 ? number.replaceAll(",", "") : number,
  );
}

function withBothSigns(text: string): string[] {
  if (!/[±∓]/.test(text) || text.includes("⦃")) return [text];
  return [text.replace(/±/g, "+").replace(/∓/g, "-"), text.replace(/±/g, "-").replace(/∓/g, "+")];
}

/** Whether the left of an equals sign only says what is being given: `x`, `f(2)`, `|AB|`, `(x, y)`, `Total area`. */
function isName(text: string): boolean {
  const outline = text
    .replace(/_\s?(?:\{[^{}]*\}|\w+)|\^\s?\{?[*']\}?/g, "")
    .replace(/(?<=[A-Za-z]'?)\s?\([^()]*\)/g, "")
    .replace(/\\[a-z]+/g, " ");
  const hasOperation = /[-+*^√!\d]|\b(?:sin|cos|tan|ln|log|not)\b/.test(outline);
  const isProductOrModulus = /^[a-z]\s?[a-z]$|^\s?\|\s?[a-z]\s?\|/.test(outline);
  return /\p{L}/u.test(outline) && !hasOperation && !isProductOrModulus;
}

function isConstant(answer: Answer): boolean {
  return answer.kind === "quantity" && variablesOf(answer.value).length === 0;
}

function plainNumber(text: string): Answer {
  const value = text.startsWith("-") ? call("neg", numeral(text.slice(1))) : numeral(text);
  return { kind: "quantity", text, value };
}

function readSymbol(text: string): Answer | null {
  if (/^[-+]?\s?∞$/.test(text)) return { kind: "infinite", text, negative: text.startsWith("-") };
  if (/^(?:∅|(?:the\s)?empty\sset|no\s(?:real\s)?solutions?)$/i.test(text)) return emptySet(text);
  if (!/^(?:ℝ|all\sreal(?:s|\snumbers))$/i.test(text)) return null;
  const items = ["-∞", "∞"].flatMap((end) => readSymbol(end) ?? []);
  return { kind: "sequence", text, brackets: "()", items };
}

function emptySet(text: string): Collection {
  return { kind: "collection", text, joiner: "set", items: [] };
}
