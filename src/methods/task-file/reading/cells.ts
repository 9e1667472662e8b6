/** The cells of one row, by name. */
import { isBlank } from "../../../files/tables/cells.ts";
import { isRow } from "../../../files/tables/json-row.ts";
import { parseLiteral } from "../../../files/tables/literal.ts";
import type { Row } from "../../../files/tables/types.ts";

/** Why a row cannot be used, and the fix. */
export class RowProblem extends Error {}

export interface Cell {
  column: string;
  value: unknown;
}

/** `answerKey`, `answer_key` and "Answer key" are one name. */
export function plainName(name: string): string {
  return name.toLowerCase().replace(/[\s_\-()[\]:]+/g, "");
}

export class Cells {
  /** The columns that a question was made from. */
  readonly used = new Set<string>();
  private readonly byPlainName = new Map<string, string>();

  /** In a spreadsheet every cell is text, even a list or a number. */
  constructor(
    readonly row: Row,
    readonly isSpreadsheet = false,
  ) {
    for (const column of this.columns.toReversed()) this.byPlainName.set(plainName(column), column);
  }

  get columns(): string[] {
    return Object.keys(this.row);
  }

  /** The first of `names` that the row has. `a.b` reaches into an object, and `a.0` into a list. */
  find(names: readonly string[]): Cell | undefined {
    for (const name of names) {
      const column = Object.hasOwn(this.row, name) ? name : this.byPlainName.get(plainName(name));
      if (column !== undefined) return { column, value: this.row[column] };
      const dot = name.indexOf(".");
      const outer = dot > 0 ? this.find([name.slice(0, dot)]) : undefined;
      const holder = structured(outer?.value);
      if (outer === undefined || typeof holder !== "object" || holder === null) continue;
      const inner = new Cells(holder as Row).find([name.slice(dot + 1)]);
      if (inner) return { column: `${outer.column}.${inner.column}`, value: inner.value };
    }
    return undefined;
  }

  /** The first of `names` that holds something, which then counts as used. */
  take(names: readonly string[]): Cell | undefined {
    for (const name of names) {
      const cell = this.find([name]);
      if (cell === undefined || isBlank(cell.value)) continue;
      this.used.add(cell.column);
      return cell;
    }
    return undefined;
  }
}

/** The list or object that a text spells out, or else the value as it is. */
export function structured(value: unknown): unknown {
  return (
    (typeof value === "string" && /^\s*([[{]|array\()/.test(value) ? parseLiteral(value) : undefined) ?? value
  );
}

/** The first of these keys that holds something, if the value is an object. */
export function field(value: unknown, ...names: string[]): unknown {
  return isRow(value) ? new Cells(value).take(names)?.value : undefined;
}
