/**
 * A PDF draws Arabic and Hebrew from left to right, and PDF.js turns it round letter by letter. That also turns
 * round the letters of one glyph, such as lam-alef, and only the glyphs show where that happened.
 */
import { type getDocumentProxy, getResolvedPDFJS } from "unpdf";
import type { Piece } from "./lines.ts";

type Page = Awaited<ReturnType<Awaited<ReturnType<typeof getDocumentProxy>>["getPage"]>>;

const rightToLeft = /[\u0590-\u065f\u066e-\u06ef\u06fa-\u08ff\ufb1d-\ufdff\ufe70-\ufefc]/g;
const presentationForms = /[\ufb1d-\ufdff\ufe70-\ufefc]+/g;

export async function mendLigatures(page: Page, pieces: readonly Piece[]): Promise<readonly Piece[]> {
  if (pieces.every(({ str }) => lettersOf(str).length === 0)) return pieces;
  const glyphs = await glyphsOf(page);
  const drawn = glyphs.flat().join("");
  const mended = glyphs.flatMap((letters) => letters.toReversed());
  let cursor = 0;
  return pieces.map((piece) => {
    const letters = lettersOf(piece.str).reverse().join("");
    const start = drawn.indexOf(letters, cursor);
    if (start >= 0) cursor = start + letters.length;
    let at = cursor;
    const inOrder = start < 0 ? piece.str : piece.str.replace(rightToLeft, () => String(mended[--at]));
    return { ...piece, str: inOrder.replace(presentationForms, (forms) => forms.normalize("NFKC")) };
  });
}

/** The letters of each glyph, in the order of drawing. */
async function glyphsOf(page: Page): Promise<string[][]> {
  const { OPS, normalizeUnicode } = await getResolvedPDFJS();
  supplyBufferTransfer();
  const { fnArray, argsArray } = await page.getOperatorList();
  return fnArray
    .flatMap((operator, at): { unicode?: string }[] => (operator === OPS.showText ? argsArray[at][0] : []))
    .map((glyph) => lettersOf(normalizeUnicode(glyph?.unicode ?? "")));
}

function lettersOf(text: string): string[] {
  return text.match(rightToLeft) ?? [];
}

/** PDF.js needs this method of Node 21 to load a font, and without it lists no glyphs. */
function supplyBufferTransfer(): void {
  if ("transferToFixedLength" in ArrayBuffer.prototype) return;
  Object.defineProperty(ArrayBuffer.prototype, "transferToFixedLength", {
    configurable: true,
    writable: true,
    value(this: ArrayBuffer, length: number = this.byteLength): ArrayBuffer {
      const copy = new Uint8Array(length);
      copy.set(new Uint8Array(this, 0, Math.min(length, this.byteLength)));
      return copy.buffer;
    },
  });
}
