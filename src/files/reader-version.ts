/**
 * A correction to a reader changes the texts of files that have not changed. So a run keeps the version that it
 * began with, and a correction that alters any text needs a new number, with the old reading kept behind it.
 *
 * 1. Release 0.1.0.
 * 2. Office files, EPUB, ZIP, Arrow and pandas' JSON; evident code pages; stray quotes in tables; scripts, hyphens
 *    and ligatures in PDF; MathML; one reader for questions and tasks.
 */
export const newestReaderVersion = 2;

export interface Versioned {
  /** The newest, unless given. */
  readerVersion?: number | null;
}

export function readsAsFirstRelease({ readerVersion }: Versioned): boolean {
  return readerVersion === 1;
}
