/** The gap between two parts of a text: one passage may end at `end`, and another start at `start`. */
export interface Boundary {
  end: number;
  start: number;
  kind: "paragraph" | "sentence" | "line" | "word";
}

/** White space, or nothing after the full stop of a script that uses no spaces. */
const gap = /\s+|(?<=[。！？][」』”）]?)(?![\s」』”）])/g;
const sentenceEnd = /[.!?…。！？؟।][\p{Pf}\p{Pe}"'*_]*$/u;
const abbreviation =
  /(?:^|[\s(.])(?:\p{Lu}|Mrs?|Ms|Dr|Prof|St|Figs?|Eqs?|No|Sec|Ch|Vol|pp?|vs|cf|al|e\.g|i\.e)\.$|(?:^|\n)\d{1,2}\.$/u;

/** The boundaries that lie within `from` to `to`, in order. The text's two ends count as paragraph breaks. */
export function findBoundaries(text: string, from: number, to: number): Boundary[] {
  const found: Boundary[] = from <= 0 ? [{ end: 0, start: 0, kind: "paragraph" }] : [];
  const offset = Math.max(0, from);
  for (const match of text.slice(offset, to).matchAll(gap)) {
    const end = offset + match.index;
    const start = end + match[0].length;
    // A gap that touches the edge of the range may go on beyond it.
    if (end > offset && start < Math.min(to, text.length))
      found.push({ end, start, kind: kindOf(text, end, start) });
  }
  if (to >= text.length) found.push({ end: text.length, start: text.length, kind: "paragraph" });
  return found;
}

function kindOf(text: string, end: number, start: number): Boundary["kind"] {
  const space = text.slice(end, start);
  if (space.indexOf("\n") !== space.lastIndexOf("\n")) return "paragraph";
  const before = text.slice(Math.max(0, end - 8), end);
  if (sentenceEnd.test(before) && !abbreviation.test(before) && !/\p{Ll}/u.test(text.charAt(start)))
    return "sentence";
  return space.includes("\n") ? "line" : "word";
}

/** Whether a text is whole sentences of words, rather than a table, a formula or a list of headings. */
export function isProse(text: string): boolean {
  if (!/^[\p{Pi}"'(]?[\p{Lu}\p{Lo}]/u.test(text) || !sentenceEnd.test(text.slice(-8))) return false;
  const letters = text.replace(/[^\p{L}\p{M} ]+/gu, "").length;
  return letters >= 0.8 * text.length && text.split(/\n+/).length <= 1 + text.length / 50;
}
