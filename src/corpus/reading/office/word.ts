/** A Word document as it reads with its tracked changes accepted. Page headers, footers and comments are left out. */
import { InputError } from "../../../base/errors.ts";
import { Links } from "../../../files/archive/parts.ts";
import {
  attribute,
  child,
  type Element,
  elementsIn,
  listElements,
  setting,
} from "../../../files/archive/xml.ts";
import type { Archive } from "../../../files/archive/zip.ts";
import { joinRuns, type Run, scriptNamed } from "../../../files/scripts.ts";
import { joinBlocks, outermost, tableText } from "./blocks.ts";
import { equationText } from "./equation.ts";
import { Numbering } from "./numbering.ts";
import { fromSymbolFont } from "./symbols.ts";

/** Properties, deleted text, and the reading aids above Japanese characters. */
const unread: ReadonlySet<string> = new Set(["pPr", "rPr", "del", "moveFrom", "rt"]);
const signs: Readonly<Record<string, string>> = {
  tab: "\t",
  ptab: "\t",
  br: "\n",
  cr: "\n",
  noBreakHyphen: "-",
};

export function readWord(archive: Archive): Promise<string> {
  return joinBlocks(blocksOf(archive), archive.file.location);
}

async function* blocksOf(archive: Archive): AsyncGenerator<string> {
  const main = (await Links.of(archive, "")).ofType("officeDocument") ?? "word/document.xml";
  const links = await Links.of(archive, main);
  const styles = await listElements(archive, links.ofType("styles"), "style");
  const lists = await listElements(archive, links.ofType("numbering"), "abstractNum", "num");
  const reader = new BlockReader(
    new Map(styles.map((one) => [attribute(one, "styleId"), one])),
    new Numbering(lists),
  );
  for await (const block of elementsIn(archive, main, "p", "tbl", "altChunk")) {
    if (block.name === "altChunk") {
      throw new InputError(
        `${archive.file.location} embeds another document. Open it in Word and save it again.`,
      );
    }
    yield reader.textOf(block);
  }
  for (const kind of ["footnote", "endnote"]) {
    for (const note of await listElements(archive, links.ofType(`${kind}s`), kind)) {
      const number = reader.noteNumbers.get(`${kind}Reference ${attribute(note, "id")}`);
      const text = outermost(note, "p").map((paragraph) => reader.textOf(paragraph));
      if (number !== undefined) yield `[${number}] ${text.join(" ").trim()}`;
    }
  }
}

class BlockReader {
  readonly noteNumbers = new Map<string, number>();

  constructor(
    private readonly styles: ReadonlyMap<string | undefined, Element>,
    private readonly numbering: Numbering,
  ) {}

  textOf(block: Element): string {
    if (block.name === "tbl") return tableText(block, (inner) => this.textOf(inner));
    const own = child(block, "pPr");
    const style = this.styles.get(setting(own, "pStyle"));
    if (/^toc \d/i.test(setting(style, "name") ?? "")) return "";
    const boxes: Element[] = [];
    const text = joinRuns(this.runsOf(block, undefined, boxes));
    const label = text === "" ? "" : this.numbering.next(child(own, "numPr") ? own : child(style, "pPr"));
    return [label + text, ...boxes.map((box) => this.textOf(box))].filter(Boolean).join("\n\n");
  }

  /** A text box is anchored anywhere in a sentence, so its paragraphs go to `boxes`, to follow this one. */
  private runsOf(element: Element, properties: Element | undefined, boxes: Element[]): Run[] {
    const { name } = element;
    if (unread.has(name)) return [];
    if (name === "oMath") return [{ text: equationText(element) }];
    if (name === "txbxContent") {
      boxes.push(...outermost(element, "p", "tbl"));
      return [];
    }
    if (name === "footnoteReference" || name === "endnoteReference") {
      this.noteNumbers.set(`${name} ${attribute(element, "id")}`, this.noteNumbers.size + 1);
      return [{ text: `[${this.noteNumbers.size}]` }];
    }
    if (Object.hasOwn(signs, name)) return [{ text: String(signs[name]) }];
    if (name === "t" || name === "sym") {
      const script = scriptNamed(attribute(this.property(properties, "vertAlign"), "val"));
      return [
        { text: charactersOf(element, attribute(this.property(properties, "rFonts"), "ascii")), script },
      ];
    }
    const inner = name === "r" ? child(element, "rPr") : properties;
    const hidden = this.property(inner, "vanish");
    if (hidden && !/^(0|false|off)$/.test(attribute(hidden, "val") ?? "")) return [];
    return element.children.flatMap((one) => this.runsOf(one, inner, boxes));
  }

  private property(properties: Element | undefined, name: string): Element | undefined {
    return child(properties, name) ?? child(this.styles.get(setting(properties, "rStyle")), "rPr", name);
  }
}

function charactersOf(element: Element, font: string | undefined): string {
  if (element.name === "t") return font === "Symbol" ? fromSymbolFont(element.text) : element.text;
  const character = String.fromCharCode(Number.parseInt(attribute(element, "char") ?? "20", 16));
  // Other fonts of symbols hold only ornaments, at private codes.
  return attribute(element, "font") === "Symbol"
    ? fromSymbolFont(character)
    : character.replace(/\p{Co}/u, "");
}
