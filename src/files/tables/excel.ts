import { InputError } from "../../base/errors.ts";
import { Links } from "../archive/parts.ts";
import { attribute, childrenNamed, elementsIn, listElements } from "../archive/xml.ts";
import type { Archive } from "../archive/zip.ts";
import { CellReader } from "./excel-cells.ts";
import { columnNames, filledWidth, findHeader, headerSearchRows } from "./header.ts";
import type { RowOptions, RowResult, Table } from "./types.ts";

interface SheetRow {
  line: number;
  cells: string[];
}

const workbook = "xl/workbook.xml";
const mostColumns = 16_384;

/** A table for each sheet that is not hidden. */
export async function* sheetsOf(archive: Archive, options: RowOptions): AsyncGenerator<Table> {
  const { file } = archive;
  const links = await Links.of(archive, workbook);
  const settings = await listElements(archive, workbook, "workbookPr", "sheet");
  const countsFrom1904 = settings.some((one) => /^(1|true)$/.test(attribute(one, "date1904") ?? ""));
  const reader = await CellReader.open(archive, links, countsFrom1904);
  const sheets = settings.filter(
    (one) => one.name === "sheet" && !/hidden/i.test(attribute(one, "state") ?? ""),
  );
  for (const sheet of sheets) {
    const [title, part] = [attribute(sheet, "name"), links.from(sheet)];
    if (part === undefined)
      throw new InputError(`${file.location} is damaged: "${title}" is missing. Save it again.`);
    const isOneOfSeveral = sheets.length > 1;
    const location = isOneOfSeveral ? `${file.location}, sheet "${title}"` : file.location;
    yield {
      location,
      name: isOneOfSeveral ? `${file.name}/${title}` : file.name,
      format: "xlsx",
      isOneOfSeveral,
      rows: belowHeader(filledRows(archive, part, reader), location, options),
    };
  }
}

async function* belowHeader(
  rows: AsyncGenerator<SheetRow>,
  location: string,
  { expectedColumns }: RowOptions,
): AsyncGenerator<RowResult> {
  try {
    const top: SheetRow[] = [];
    while (top.length < headerSearchRows) {
      const next = await rows.next();
      if (next.done) break;
      top.push(next.value);
    }
    const { header } = findHeader(top, expectedColumns);
    if (header === undefined) return;
    const names = header.cells.slice(0, filledWidth(header.cells));
    const columns = columnNames(names, `${location}, row ${header.line}`);
    // Unlike a line of CSV, a row cannot slip, so a cell beyond the header is only a note in the margin.
    for (const part of [top.slice(top.indexOf(header) + 1), rows]) {
      for await (const { line, cells } of part) {
        yield { line, row: Object.fromEntries(columns.map((column, at) => [column, cells[at] ?? ""])) };
      }
    }
  } finally {
    await rows.return(undefined);
  }
}

async function* filledRows(archive: Archive, part: string, reader: CellReader): AsyncGenerator<SheetRow> {
  const merges = await mergesDownward(archive, part);
  const carried = new Map<number, { text: string; lastLine: number }>();
  let line = 0;
  for await (const row of elementsIn(archive, part, "row")) {
    line = Number(row.attributes.r ?? line + 1);
    const cells: string[] = [];
    let column = -1;
    for (const cell of childrenNamed(row, "c")) {
      const address = cell.attributes.r;
      column = address === undefined ? column + 1 : columnOf(address);
      const text = reader.textOf(cell);
      if (text === "" || column >= mostColumns) continue;
      cells[column] = text;
      const lastLine = merges.get(address ?? "");
      if (lastLine !== undefined) carried.set(column, { text, lastLine });
    }
    if (cells.length === 0) continue;
    for (const [at, { text, lastLine }] of carried) if (line <= lastLine) cells[at] ??= text;
    yield { line, cells: Array.from(cells, (cell) => cell ?? "") };
  }
}

/**
 * A cell that is merged over several rows, such as the passage of several questions, belongs to each.
 * The list of them follows the rows, so it takes a pass of its own, which is quick for not parsing.
 */
async function mergesDownward(archive: Archive, part: string): Promise<Map<string, number>> {
  const lastLines = new Map<string, number>();
  let tail = "";
  for await (const chunk of archive.chunks(part)) {
    const text = tail + chunk.toString("latin1");
    for (const [, first, last] of text.matchAll(/<(?:\w+:)?mergeCell ref="([A-Z]+\d+):[A-Z]+(\d+)"/g)) {
      lastLines.set(String(first), Number(last));
    }
    tail = text.slice(-64);
  }
  return lastLines;
}

/** "A1" is in column 0, and "AB1" in column 27. */
function columnOf(address: string): number {
  return (
    [...address.replace(/\d+$/, "")].reduce((sum, letter) => sum * 26 + letter.charCodeAt(0) - 64, 0) - 1
  );
}
