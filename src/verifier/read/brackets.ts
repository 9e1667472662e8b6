import { matchesOf } from "../matches.ts";

const OPENERS = "([{⦃⟦⟨";
const CLOSERS = ")]}⦄⟧⟩";

/** Any closer ends any opener, since an interval mixes them. */
function depthChange(character: string): number {
  return OPENERS.includes(character) ? 1 : CLOSERS.includes(character) ? -1 : 0;
}

export interface Split {
  parts: string[];
  separators: string[];
}

/** Splits where a global pattern matches outside all brackets. */
export function splitOutside(text: string, pattern: RegExp): Split {
  const split: Split = { parts: [], separators: [] };
  let start = 0;
  let scanned = 0;
  let depth = 0;
  for (const match of matchesOf(text, pattern)) {
    for (; scanned < match.index; scanned++) depth += depthChange(text.charAt(scanned));
    if (depth !== 0) continue;
    split.parts.push(text.slice(start, match.index).trim());
    split.separators.push(match[0].trim());
    start = match.index + match[0].length;
  }
  split.parts.push(text.slice(start).trim());
  return split;
}

/** The parts of a text that one pair of brackets holds from end to end. */
export function enclosed(text: string): { brackets: string; inside: string } | null {
  let depth = 0;
  for (let at = 0; at < text.length; at++) {
    depth += depthChange(text.charAt(at));
    if (depth > 0) continue;
    if (at === 0 || at < text.length - 1) return null;
    return { brackets: text.charAt(0) + text.charAt(at), inside: text.slice(1, -1).trim() };
  }
  return null;
}

export function nestingDepth(text: string): number {
  let depth = 0;
  let deepest = 0;
  for (const character of text) {
    depth = Math.max(0, depth + depthChange(character));
    deepest = Math.max(deepest, depth);
  }
  return deepest;
}

export function depthAt(text: string, index: number): number {
  let depth = 0;
  for (let at = 0; at < index; at++) depth += depthChange(text.charAt(at));
  return depth;
}
