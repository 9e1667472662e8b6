import { call, type Expression } from "../math/expression.ts";
import { splitOutside } from "./brackets.ts";
import { parseExpression } from "./parser.ts";
import type { Answer, Matrix } from "./types.ts";

type Cells = Expression[][];

const MAX_PRODUCT_LENGTH = 400;

/** The texts of the cells, in `a, b; c, d` or `a b; c d`. */
export function cellsOf(inside: string): string[][] {
  const separator = inside.includes(",") || !/^[-\d.\s;]+$/.test(inside) ? /,/g : /\s/g;
  return splitOutside(inside, /;/g).parts.map((row) => splitOutside(row, separator).parts);
}

/** A matrix with a factor before it: a scalar, or a second matrix. */
export function readMatrixProduct(text: string): Matrix | null {
  const [, factor, inside] =
    /^(.+?)\s?\*?\s?⟦([^⟦⟧]*)⟧$/.exec(text.length <= MAX_PRODUCT_LENGTH ? text : "") ?? [];
  const right = inside === undefined ? null : parsedCells(inside);
  if (!factor || !right) return null;
  const cells = /^⟦[^⟦⟧]*⟧$/.test(factor)
    ? multiplied(parsedCells(factor.slice(1, -1)), right)
    : scaled(factor, right);
  // A computed cell has no text of its own, and must not pass as identical to another.
  const cell = (value: Expression): Answer => ({ kind: "quantity", text: "", value });
  return cells && { kind: "matrix", text, rows: cells.map((row) => row.map(cell)) };
}

function parsedCells(inside: string): Cells | null {
  const rows = cellsOf(inside).map((row) => row.map(parseExpression));
  const complete = (row: (Expression | null)[]): row is Expression[] =>
    row.length === rows[0]?.length && !row.includes(null);
  return rows.every(complete) ? rows : null;
}

function scaled(factor: string, cells: Cells): Cells | null {
  const scalar = parseExpression(factor === "-" ? "-1" : factor);
  if (!scalar || splitOutside(factor, /(?<=.)[-+]/g).parts.length > 1) return null;
  return cells.map((row) => row.map((cell) => call("mul", scalar, cell)));
}

function multiplied(left: Cells | null, right: Cells): Cells | null {
  if (left?.[0]?.length !== right.length) return null;
  const columns = (right[0] ?? []).map((_, at) => right.flatMap((row) => row[at] ?? []));
  return left.map((row) =>
    columns.map((column) =>
      call("add", ...row.map((cell, at) => call("mul", cell, ...column.slice(at, at + 1)))),
    ),
  );
}
