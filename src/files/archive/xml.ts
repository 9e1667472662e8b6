/** The XML parts of an archive, a small tree at a time. Entities that a file defines are never expanded. */
import { Parser } from "htmlparser2";
import { InputError } from "../../base/errors.ts";
import { Utf8Text } from "../encoding.ts";
import { formatBytes, limits } from "../limits.ts";
import type { Archive } from "./zip.ts";

/** Names are without their prefix, which differs between the programs that write these files. */
export interface Element {
  name: string;
  attributes: Record<string, string>;
  children: Element[];
  /** The text that stands directly in it. */
  text: string;
}

/** The outermost elements with one of these names, in order. */
export async function* elementsIn(
  archive: Archive,
  part: string,
  ...names: string[]
): AsyncGenerator<Element> {
  const { location } = archive.file;
  const ready: Element[] = [];
  const open: Element[] = [];
  let depth = 0;
  let skippedFrom = Number.POSITIVE_INFINITY;
  let lastEnd = 0;
  const parser = new Parser(
    {
      onopentag(tag, attributes) {
        if (++depth > limits.nesting) {
          throw new InputError(`${location} nests its XML deeper than ${limits.nesting} levels.`);
        }
        const name = localName(tag);
        // Office writes newer content a second time, for older programs.
        if (name === "Fallback") skippedFrom = Math.min(skippedFrom, depth);
        if (depth >= skippedFrom || (open.length === 0 && !names.includes(name))) return;
        const element = { name, attributes, children: [], text: "" };
        open.at(-1)?.children.push(element);
        open.push(element);
      },
      ontext(text) {
        const element = open.at(-1);
        if (element && depth < skippedFrom) element.text += text;
      },
      onclosetag() {
        const element = depth < skippedFrom ? open.pop() : undefined;
        if (depth-- === skippedFrom) skippedFrom = Number.POSITIVE_INFINITY;
        if (open.length > 0) return;
        lastEnd = parser.endIndex;
        if (element) ready.push(element);
      },
    },
    { xmlMode: true },
  );
  const decoder = new TextDecoder();
  let written = 0;
  for await (const chunk of new Utf8Text(archive.chunks(part), location)) {
    const text = decoder.decode(chunk, { stream: true });
    parser.write(text);
    written += text.length;
    if (written - lastEnd > limits.documentBytes) {
      throw new InputError(
        `${location} has a paragraph, table or row over the limit of ${formatBytes(limits.documentBytes)}. Split it.`,
      );
    }
    yield* ready.splice(0);
  }
  if (depth > 0) throw new InputError(`${location} is damaged: ${part} breaks off. Save it again.`);
}

/** The same as a list, which is empty if there is no such part. */
export async function listElements(
  archive: Archive,
  part: string | undefined,
  ...names: string[]
): Promise<Element[]> {
  const elements: Element[] = [];
  if (part === undefined || !archive.has(part)) return elements;
  for await (const element of elementsIn(archive, part, ...names)) {
    if (elements.push(element) > limits.archiveEntries) {
      throw new InputError(`${archive.file.location} is damaged: ${part} lists too much. Save it again.`);
    }
  }
  return elements;
}

function localName(name: string): string {
  return name.slice(name.indexOf(":") + 1);
}

export function attribute(element: Element | undefined, name: string): string | undefined {
  const attributes = element?.attributes ?? {};
  return attributes[name] ?? Object.entries(attributes).find(([key]) => localName(key) === name)?.[1];
}

/** The first element down a path of names. */
export function child(element: Element | undefined, ...path: string[]): Element | undefined {
  return path.reduce((parent, name) => parent?.children.find((one) => one.name === name), element);
}

export function childrenNamed(element: Element | undefined, name: string): Element[] {
  return element?.children.filter((one) => one.name === name) ?? [];
}

/** Office keeps most settings as `<name val="..."/>`. */
export function setting(element: Element | undefined, ...path: string[]): string | undefined {
  return attribute(child(element, ...path), "val");
}
