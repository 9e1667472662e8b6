import type { Expression } from "../math/expression.ts";

/** What an answer is, read without regard to what it will be compared with. */
export type Answer =
  Quantity | Infinite | Words | Named | Relation | Sequence | Collection | Matrix | SetOperation;

interface Written {
  /** The normalised text that it was read from. */
  text: string;
}

export interface Quantity extends Written {
  kind: "quantity";
  value: Expression;
  unit?: string;
  /** The other reading of a unit that may be variables: `2 m` as two times m. */
  product?: Expression;
}

export interface Infinite extends Written {
  kind: "infinite";
  negative: boolean;
}

/** Words, or mathematics that could not be read. */
export interface Words extends Written {
  kind: "words";
}

/** `x = 2`, `f(x) = 2x`, `x ∈ [0, 1]`. */
export interface Named extends Written {
  kind: "named";
  name: string;
  value: Answer;
}

/** An equation, or a chain of inequalities. */
export interface Relation extends Written {
  kind: "relation";
  sides: Answer[];
  operators: string[];
}

/** Items in order: a tuple, an interval, a bracketed list, or a ratio (whose brackets are ":"). */
export interface Sequence extends Written {
  kind: "sequence";
  brackets: string;
  items: Answer[];
}

/** A set in braces, or a bare list. */
export interface Collection extends Written {
  kind: "collection";
  joiner: "set" | "or" | "and";
  items: Answer[];
}

export interface Matrix extends Written {
  kind: "matrix";
  rows: Answer[][];
}

/** `operators[i]`, one of `∪ ∩ ∖`, joins `operands[i + 1]` to all that comes before it. */
export interface SetOperation extends Written {
  kind: "set-operation";
  operands: Answer[];
  operators: string[];
}
