import { type Boundary, findBoundaries } from "./boundaries.ts";

/** A point that the passage should cover, and where in the passage it should fall; both from 0 to 1. */
export interface Aim {
  point: number;
  lead: number;
}

export interface Window {
  start: number;
  end: number;
}

type Kinds = readonly Boundary["kind"][];

const paragraphs: Kinds = ["paragraph"];
const sentences: Kinds = [...paragraphs, "sentence"];
const lines: Kinds = [...sentences, "line"];
const words: Kinds = [...lines, "word"];

/** At most `size` characters of a trimmed text, around the aim, from and to the strongest boundaries that waste little room. */
export function placeWindow(text: string, { point, lead }: Aim, size: number): Window {
  const target = pastSpace(text, Math.floor(point * text.length));
  const ideal = Math.max(0, Math.min(target - Math.floor(lead * size), text.length - size));
  const boundaries = findBoundaries(text, target - size - 1, target + size + 2);
  const within = (kinds: Kinds, side: "start" | "end", least: number, most: number): number[] =>
    boundaries
      .filter((it) => kinds.includes(it.kind) && it[side] >= least && it[side] <= most)
      .map((it) => it[side]);
  // A start goes forward from the ideal but not past the target, or else back to where the target's part begins.
  const startAt = (kinds: Kinds): number | undefined =>
    within(kinds, "start", ideal, target)[0] ?? within(kinds, "start", target - 0.9 * size, target).at(-1);
  const start =
    within(paragraphs, "start", ideal, Math.min(target, ideal + 0.3 * size))[0] ??
    startAt(sentences) ??
    startAt(lines) ??
    startAt(words) ??
    pastSpace(text, wholeCharacter(text, ideal));
  const endAt = (kinds: Kinds, leastShare: number): number | undefined =>
    within(kinds, "end", start + Math.max(1, leastShare * size), start + size).at(-1);
  const end =
    (start + size >= text.length ? text.length : undefined) ??
    endAt(paragraphs, 0.7) ??
    endAt(sentences, 0.3) ??
    endAt(lines, 0.5) ??
    endAt(words, 0.5) ??
    wholeCharacter(text, start + size);
  return { start, end: start + text.slice(start, end).trimEnd().length };
}

/** Steps back from the middle of a surrogate pair. */
function wholeCharacter(text: string, at: number): number {
  return at > 0 && /[\udc00-\udfff]/.test(text.charAt(at)) ? at - 1 : at;
}

function pastSpace(text: string, at: number): number {
  return at + Math.max(0, text.slice(at).search(/\S/));
}
