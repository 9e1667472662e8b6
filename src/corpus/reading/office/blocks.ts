import { InputError } from "../../../base/errors.ts";
import type { Element } from "../../../files/archive/xml.ts";
import { formatBytes, limits } from "../../../files/limits.ts";

/** The paragraphs, slides or chapters of one document, with a blank line between them. */
export async function joinBlocks(blocks: AsyncIterable<string>, location: string): Promise<string> {
  const kept: string[] = [];
  let size = 0;
  for await (const block of blocks) {
    if (block.trim() === "") continue;
    kept.push(block.trimEnd());
    size += Buffer.byteLength(block) + 2;
    if (size > limits.documentBytes) {
      throw new InputError(
        `${location} is over the limit of ${formatBytes(limits.documentBytes)} for one document. Split it into smaller files.`,
      );
    }
  }
  if (kept.length === 0)
    throw new InputError(`${location} holds no text; it may be only pictures. Run OCR on it first.`);
  return kept.join("\n\n");
}

/** The outermost elements with one of these names, at any depth. */
export function outermost(element: Element, ...names: string[]): Element[] {
  return element.children.flatMap((one) => (names.includes(one.name) ? [one] : outermost(one, ...names)));
}

/** A line for each row, with bars between the cells, as for HTML. */
export function tableText(table: Element, blockText: (block: Element) => string): string {
  const cellText = (cell: Element): string =>
    outermost(cell, "p", "tbl").map(blockText).join(" ").replace(/\s+/g, " ").trim();
  return outermost(table, "tr")
    .map((row) => outermost(row, "tc").map(cellText))
    .filter((cells) => cells.some(Boolean))
    .map((cells) => cells.join(" | "))
    .join("\n");
}
