/** The numbers and bullets of Word's lists, which are not part of their text. */
import { attribute, child, childrenNamed, type Element, setting } from "../../../files/archive/xml.ts";

export class Numbering {
  private readonly lists = new Map<
    string | undefined,
    { levels: Element[]; starts: number[]; counts: number[] }
  >();

  /** From the `abstractNum` and `num` elements of the numbering part. */
  constructor(definitions: readonly Element[]) {
    const abstract = new Map(
      definitions
        .filter(({ name }) => name === "abstractNum")
        .map((one) => [attribute(one, "abstractNumId"), one]),
    );
    for (const list of definitions.filter(({ name }) => name === "num")) {
      const levels = childrenNamed(abstract.get(setting(list, "abstractNumId")), "lvl");
      const starts = levels.map((level, depth) => {
        const override = childrenNamed(list, "lvlOverride").find(
          (one) => attribute(one, "ilvl") === String(depth),
        );
        return Number(setting(override, "startOverride") ?? setting(level, "start") ?? 1);
      });
      this.lists.set(attribute(list, "numId"), { levels, starts, counts: [] });
    }
  }

  /** The label of the next paragraph with these properties, and a space; or nothing. */
  next(properties: Element | undefined): string {
    const reference = child(properties, "numPr");
    const list = this.lists.get(setting(reference, "numId"));
    const depth = Number(setting(reference, "ilvl") ?? 0);
    const level = list?.levels[depth];
    if (list === undefined || level === undefined) return "";
    if (setting(level, "numFmt") === "bullet") return "- ";
    const { levels, starts, counts } = list;
    counts.length = depth + 1;
    counts[depth] = (counts[depth] ?? Number(starts[depth]) - 1) + 1;
    const label = (setting(level, "lvlText") ?? "").replace(/%(\d)/g, (_, place: string) => {
      const at = Number(place) - 1;
      return written(counts[at] ?? starts[at] ?? 1, setting(levels[at], "numFmt") ?? "");
    });
    return label && `${label} `;
  }
}

function written(count: number, format: string): string {
  let label = String(count);
  if (format.endsWith("Letter") && count >= 1 && count <= 26) label = String.fromCharCode(96 + count);
  if (format.endsWith("Roman") && count >= 1 && count < 40) {
    label = "x".repeat(count / 10) + ["", "i", "ii", "iii", "iv", "v", "vi", "vii", "viii", "ix"][count % 10];
  }
  return format.startsWith("upper") ? label.toUpperCase() : label;
}
