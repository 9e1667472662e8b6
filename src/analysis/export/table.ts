export type ColumnType = "text" | "integer" | "number" | "boolean" | "texts" | "messages";

export type Row = Record<string, unknown>;

/** Every row has every column, null where there is nothing, since readers take a file's schema from its first rows. */
export interface Table {
  columns: Record<string, ColumnType>;
  rows: AsyncIterable<Row> | Iterable<Row>;
}
