/** A book's chapters in reading order, without its cover and its table of contents. */
import { InputError } from "../../../base/errors.ts";
import { resolvePart } from "../../../files/archive/parts.ts";
import { attribute, type Element, listElements } from "../../../files/archive/xml.ts";
import type { Archive } from "../../../files/archive/zip.ts";
import { peek } from "../../../files/chunks.ts";
import type { TextOptions } from "../../../files/encoding.ts";
import { readHtml } from "../html.ts";
import { joinBlocks, outermost } from "./blocks.ts";

export function readEpub(archive: Archive, options: TextOptions): Promise<string> {
  return joinBlocks(chaptersOf(archive, options), archive.file.location);
}

async function* chaptersOf(archive: Archive, options: TextOptions): AsyncGenerator<string> {
  const { location } = archive.file;
  const encrypted = await listElements(archive, "META-INF/encryption.xml", "EncryptedData");
  const locked = encrypted
    .flatMap((entry) => outermost(entry, "CipherReference"))
    .map((reference) => resolvePart("", attribute(reference, "URI") ?? ""));
  for (const part of await readingOrder(archive)) {
    if (locked.includes(part)) throw new InputError(`${location} is locked by DRM. Give a copy that is not.`);
    const start = await peek(archive.chunks(part), 2048);
    yield (await readHtml(start, `${location}/${part}`, options)).trim();
  }
}

async function readingOrder(archive: Archive): Promise<string[]> {
  const [root] = await listElements(archive, "META-INF/container.xml", "rootfile");
  const path = attribute(root, "full-path") ?? "";
  const listed = await listElements(archive, path, "item", "itemref", "reference");
  const named = (name: string): Element[] => listed.filter((one) => one.name === name);
  const partOf = (element: Element | undefined): string =>
    resolvePart(path, attribute(element, "href") ?? "");
  // EPUB 2 points to these pages from its guide. An address with "#" is only a place in a longer part.
  const frontMatter = named("reference")
    .filter(
      (one) => /^(toc|cover)$/.test(attribute(one, "type") ?? "") && !attribute(one, "href")?.includes("#"),
    )
    .map(partOf);
  const items = new Map(named("item").map((item) => [attribute(item, "id"), item]));
  const spine = named("itemref").map((reference) => items.get(attribute(reference, "idref")));
  if (spine.length === 0) {
    throw new InputError(
      `${archive.file.location} is damaged: it lists no chapters. Fetch or save it again.`,
    );
  }
  const pages = spine
    .filter((item) => /html/.test(attribute(item, "media-type") ?? ""))
    .filter((item) => !/\bnav\b/.test(attribute(item, "properties") ?? ""))
    .map(partOf);
  return [...new Set(pages)].filter((part) => pages.length === 1 || !frontMatter.includes(part));
}
