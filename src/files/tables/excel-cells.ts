/** The text of a workbook's cells. Numbers keep their whole value, however few digits the sheet shows. */
import { format, isDateFormat, isPercentFormat } from "numfmt";
import { InputError } from "../../base/errors.ts";
import type { Links } from "../archive/parts.ts";
import {
  attribute,
  child,
  childrenNamed,
  type Element,
  elementsIn,
  listElements,
  setting,
} from "../archive/xml.ts";
import type { Archive } from "../archive/zip.ts";
import { formatBytes, limits } from "../limits.ts";
import { joinRuns, scriptNamed } from "../scripts.ts";

type NumberKind = "plain" | "percent" | "date" | "time";

const daysFrom1900To1904 = 1462;

export class CellReader {
  private constructor(
    private readonly strings: readonly string[],
    private readonly kindsByStyle: readonly NumberKind[],
    private readonly firstDay: number,
  ) {}

  static async open(archive: Archive, links: Links, countsFrom1904: boolean): Promise<CellReader> {
    const styles = await listElements(archive, links.ofType("styles"), "numFmts", "cellXfs");
    const section = (name: string): Element[] => styles.find((one) => one.name === name)?.children ?? [];
    const codes = new Map(
      section("numFmts").map((one) => [attribute(one, "numFmtId"), attribute(one, "formatCode")]),
    );
    const kinds = section("cellXfs").map((style) => {
      const id = attribute(style, "numFmtId");
      const code = codes.get(id);
      return code === undefined ? builtInKind(Number(id)) : kindOfCode(code);
    });
    const strings = await sharedStrings(archive, links.ofType("sharedStrings"));
    return new CellReader(strings, kinds, countsFrom1904 ? daysFrom1900To1904 : 0);
  }

  textOf(cell: Element): string {
    const type = cell.attributes.t ?? "n";
    if (type === "inlineStr") return richText(child(cell, "is"));
    const value = child(cell, "v")?.text ?? "";
    if (value === "") return "";
    if (type === "s") return this.strings[Number(value)] ?? "";
    if (type === "b") return value === "1" ? "true" : "false";
    return type === "n" ? this.numberText(value, Number(cell.attributes.s ?? 0)) : unescaped(value);
  }

  private numberText(stored: string, style: number): string {
    const value = Number(stored);
    const kind = this.kindsByStyle[style] ?? "plain";
    if (kind === "percent") return `${rounded(value * 100)}%`;
    if (kind === "time") return format("[h]:mm:ss", value).replace(/:00$/, "");
    if (kind === "date")
      return format("yyyy-mm-dd hh:mm:ss", value + this.firstDay).replace(/( 00:00)?:00$/, "");
    return /^-?\d+$/.test(stored) ? stored : rounded(value);
  }
}

/** Excel works to 15 digits, and stores 0.3 as 0.30000000000000004. */
function rounded(value: number): string {
  return String(Number(value.toPrecision(15)));
}

function builtInKind(id: number): NumberKind {
  const within = (first: number, last: number): boolean => id >= first && id <= last;
  if (within(9, 10)) return "percent";
  if (within(18, 21) || within(32, 33) || within(45, 47)) return "time";
  return within(14, 22) || within(27, 36) || within(50, 58) ? "date" : "plain";
}

function kindOfCode(code: string): NumberKind {
  try {
    if (isPercentFormat(code)) return "percent";
    if (!isDateFormat(code)) return "plain";
    return /[dy]|mmm/i.test(code.replace(/"[^"]*"|\[[^\]]*\]/g, "")) ? "date" : "time";
  } catch {
    return "plain";
  }
}

async function sharedStrings(archive: Archive, part: string | undefined): Promise<string[]> {
  const strings: string[] = [];
  if (part === undefined) return strings;
  let size = 0;
  for await (const item of elementsIn(archive, part, "si")) {
    const text = richText(item);
    strings.push(text);
    size += text.length + 16;
    if (size > limits.wholeFileBytes) {
      throw new InputError(
        `${archive.file.location} holds over ${formatBytes(limits.wholeFileBytes)} of text, the limit for a workbook. Save it as CSV.`,
      );
    }
  }
  return strings;
}

function richText(item: Element | undefined): string {
  const runs = childrenNamed(item, "r").map((run) => ({
    text: child(run, "t")?.text ?? "",
    script: scriptNamed(setting(run, "rPr", "vertAlign")),
  }));
  return unescaped((child(item, "t")?.text ?? "") + joinRuns(runs));
}

function unescaped(text: string): string {
  return text
    .replace(/_x([0-9A-F]{4})_/g, (_, code: string) => String.fromCharCode(Number.parseInt(code, 16)))
    .replace(/\r\n?/g, "\n");
}
