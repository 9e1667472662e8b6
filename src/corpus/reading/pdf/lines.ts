/** A page's text from its pieces, with what is raised or lowered marked as such. */
import { joinRuns, type Run, type Script } from "../../../files/scripts.ts";

/** Text in one font on one baseline, as PDF.js gives it. */
export interface Piece {
  str: string;
  width: number;
  /** The matrix of its place, size and turn. */
  transform: number[];
  hasEOL: boolean;
}

export function pageText(pieces: readonly Piece[]): string {
  const lines: Piece[][] = [[]];
  for (const piece of pieces) {
    lines.at(-1)?.push(piece);
    if (piece.hasEOL) lines.push([]);
  }
  return lines.map((line) => joinRuns(runsOf(line))).join("\n");
}

function runsOf(line: readonly Piece[]): Run[] {
  const inked = line.filter(({ str }) => str.trim() !== "");
  const scripts = new Map<Piece, Script>();
  let base: Piece | undefined;
  for (const [at, piece] of inked.entries()) {
    const [before, after] = [inked[at - 1], inked[at + 1]];
    const onLeft = base && before && touches(before, piece) ? scriptOf(piece, base) : undefined;
    // As in ¹⁴C, a script may come before its base.
    const leads = after && touches(piece, after) && sizeOf(piece) < sizeOf(after);
    const script = onLeft ?? (leads ? scriptOf(piece, after) : undefined);
    if (script) scripts.set(piece, script);
    else base = piece;
  }
  return line.map((piece) => ({ text: piece.str, script: scripts.get(piece) }));
}

function scriptOf(piece: Piece, base: Piece): Script | undefined {
  const scale = sizeOf(piece) / sizeOf(base);
  const rise = offset(base, piece).up / sizeOf(base);
  const text = piece.str.trim();
  // Beside a drop capital, ordinary text is much smaller and stands higher.
  if (scale < 0.45 || scale > 1.01 || rise > 0.8 || rise < -0.6 || text.length > 24) return undefined;
  if (scale < 0.93) return rise > 0.15 ? "super" : rise < -0.07 ? "sub" : undefined;
  if (!/^[-−+\d]{1,4}$/.test(text)) return undefined;
  return rise > 0.24 ? "super" : rise < -0.19 ? "sub" : undefined;
}

/** Cells of a table may stand at different heights too, but apart. */
function touches(left: Piece, right: Piece): boolean {
  return offset(left, right).along - left.width < 0.5 * Math.max(sizeOf(left), sizeOf(right));
}

function sizeOf({ transform: [, , c = 0, d = 0] }: Piece): number {
  return Math.hypot(c, d);
}

/** Measured in the direction of writing, so that a turned page reads the same. */
function offset(from: Piece, to: Piece): { along: number; up: number } {
  const [a = 1, b = 0, c = 0, d = 1, x = 0, y = 0] = from.transform;
  const [right, above] = [(to.transform[4] ?? 0) - x, (to.transform[5] ?? 0) - y];
  const length = Math.hypot(a, b);
  return {
    along: (right * a + above * b) / length,
    up: ((above * a - right * b) / length) * Math.sign(a * d - b * c),
  };
}
