/** A presentation in the order of its slides: each one's title, then its text, then the speaker's notes. */
import { InputError } from "../../../base/errors.ts";
import { Links } from "../../../files/archive/parts.ts";
import { attribute, child, type Element, listElements } from "../../../files/archive/xml.ts";
import type { Archive } from "../../../files/archive/zip.ts";
import { joinRuns, type Run } from "../../../files/scripts.ts";
import { joinBlocks, outermost, tableText } from "./blocks.ts";
import { equationText } from "./equation.ts";
import { fromSymbolFont } from "./symbols.ts";

const presentation = "ppt/presentation.xml";
/** What repeats on every slide: its number, the date, the footer and the header. */
const furniture: ReadonlySet<string | undefined> = new Set(["sldNum", "dt", "ftr", "hdr"]);

export function readSlides(archive: Archive): Promise<string> {
  return joinBlocks(slidesOf(archive), archive.file.location);
}

async function* slidesOf(archive: Archive): AsyncGenerator<string> {
  const links = await Links.of(archive, presentation);
  // Sections list the slides again, in later elements of the same name.
  const [order] = await listElements(archive, presentation, "sldIdLst");
  for (const slide of order?.children ?? []) {
    const part = links.from(slide);
    if (part === undefined || !archive.has(part)) {
      throw new InputError(`${archive.file.location} is damaged: a slide is missing. Save it again.`);
    }
    const ofSlide = await Links.of(archive, part);
    yield await shapesText(archive, part, ofSlide);
    yield await shapesText(archive, ofSlide.ofType("notesSlide"), ofSlide);
  }
}

async function shapesText(archive: Archive, part: string | undefined, links: Links): Promise<string> {
  const roleOf = (shape: Element): string | undefined =>
    attribute(child(shape, "nvSpPr", "nvPr", "ph"), "type");
  const isTitle = (shape: Element): number => Number(/^(title|ctrTitle)$/.test(roleOf(shape) ?? ""));
  const shapes = (await listElements(archive, part, "sp", "tbl", "relIds"))
    .filter((shape) => !furniture.has(roleOf(shape)))
    .sort((a, b) => isTitle(b) - isTitle(a));
  const lines: string[] = [];
  for (const shape of shapes) {
    // The text of a SmartArt diagram is in a part of its own.
    if (shape.name === "relIds")
      lines.push(...(await listElements(archive, links.from(shape, "dm"), "p")).map(blockText));
    else lines.push(...(shape.name === "tbl" ? [shape] : outermost(shape, "p")).map(blockText));
  }
  return lines.filter((line) => line.trim() !== "").join("\n");
}

function blockText(block: Element): string {
  if (block.name === "tbl") return tableText(block, blockText);
  return joinRuns(outermost(block, "r", "fld", "br", "oMath").map(runOf));
}

function runOf(element: Element): Run {
  if (element.name === "br") return { text: "\n" };
  if (element.name === "oMath") return { text: equationText(element) };
  const rise = Number.parseFloat(attribute(child(element, "rPr"), "baseline") ?? "0");
  const usesSymbol = (kind: string): boolean =>
    attribute(child(element, "rPr", kind), "typeface") === "Symbol";
  const text = child(element, "t")?.text ?? "";
  return {
    text: usesSymbol("latin")
      ? fromSymbolFont(text)
      : usesSymbol("sym")
        ? text.replace(/\p{Co}/gu, fromSymbolFont)
        : text,
    script: rise > 0 ? "super" : rise < 0 ? "sub" : undefined,
  };
}
