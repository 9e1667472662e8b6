/** How the parts of an Office file point to each other. */
import { posix } from "node:path";
import { attribute, type Element, listElements } from "./xml.ts";
import type { Archive } from "./zip.ts";

export class Links {
  private constructor(private readonly links: readonly { id?: string; type?: string; target: string }[]) {}

  /** Those of the whole file, if `part` is empty. */
  static async of(archive: Archive, part: string): Promise<Links> {
    const list = posix.join(posix.dirname(part), "_rels", `${posix.basename(part)}.rels`);
    const links = (await listElements(archive, list, "Relationship")).map((link) => ({
      id: attribute(link, "Id"),
      type: attribute(link, "Type")?.split("/").at(-1),
      target: resolvePart(part, attribute(link, "Target") ?? ""),
    }));
    return new Links(links);
  }

  /** The part that an element names by an attribute such as `r:id`. */
  from(element: Element, name = "id"): string | undefined {
    const id = Object.entries(element.attributes).find(([key]) => key.endsWith(`:${name}`))?.[1];
    return this.links.find((link) => link.id === id)?.target;
  }

  ofType(type: string): string | undefined {
    return this.links.find((link) => link.type === type)?.target;
  }
}

/** The name in the archive of an address that stands in the part `from`. */
export function resolvePart(from: string, address: string): string {
  const path = address
    .replace(/#.*/, "")
    .replace(/(%[0-9a-f]{2})+/gi, (escaped) => Buffer.from(escaped.replaceAll("%", ""), "hex").toString());
  return posix.resolve("/", posix.dirname(from), path).slice(1);
}
