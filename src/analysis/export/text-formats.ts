import { type Options, stringify } from "csv-stringify/sync";
import type { Table } from "./table.ts";

export async function* jsonLines({ rows }: Table): AsyncGenerator<string> {
  for await (const row of rows) yield `${JSON.stringify(row)}\n`;
}

const NEGATIVE_NUMBER = /^-\d*\.?\d+$/;

const CSV: Options = {
  // A lone carriage return would otherwise start a row, and the text after it a formula.
  quoted_match: /[\r;\t]/,
  escape_formulas: true,
  cast: {
    boolean: String,
    // No formula, and an apostrophe would spoil it as a gold answer.
    string: (value) => ({ value, escape_formulas: !NEGATIVE_NUMBER.test(value) }),
  },
};

/** Lists are JSON text. The byte-order mark is what makes Excel read the file as UTF-8. */
export async function* csvLines({ columns, rows }: Table): AsyncGenerator<string> {
  const names = Object.keys(columns);
  yield `\ufeff${stringify([names], CSV)}`;
  for await (const row of rows) yield stringify([names.map((name) => row[name])], CSV);
}
