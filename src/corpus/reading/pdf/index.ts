import { getDocumentProxy } from "unpdf";
import { InputError, messageOf } from "../../../base/errors.ts";
import { collect } from "../../../files/chunks.ts";
import type { Content } from "../../../files/content.ts";
import { formatBytes, limits } from "../../../files/limits.ts";
import { readsAsFirstRelease, type Versioned } from "../../../files/reader-version.ts";
import { joinSplitWords } from "./hyphens.ts";
import { mendLigatures } from "./ligatures.ts";
import { pageText } from "./lines.ts";

export async function readPdf({ file: { location }, chunks }: Content, options: Versioned): Promise<string> {
  const bytes = await collect(chunks, limits.wholeFileBytes, location);
  const text = await extractText(new Uint8Array(bytes), readsAsFirstRelease(options)).catch(
    (error: unknown) => {
      const isLocked = error instanceof Error && error.name === "PasswordException";
      throw new InputError(
        isLocked
          ? `${location} is locked with a password. Save a copy without one.`
          : `${location} cannot be read as a PDF (${messageOf(error)}). Save it again, or give its text.`,
      );
    },
  );
  if (text.trim() === "")
    throw new InputError(`${location} holds no text; it may be a scan. Run OCR on it first.`);
  return text;
}

async function extractText(bytes: Uint8Array, isPlain: boolean): Promise<string> {
  // Its warnings would go to standard output, and listing glyphs would decode every picture.
  const pdf = await getDocumentProxy(bytes, { verbosity: 0, maxImageSize: 0 });
  try {
    let text = "";
    for (let number = 1; number <= pdf.numPages; number++) {
      const page = await pdf.getPage(number);
      const pieces = (await page.getTextContent()).items.filter((item) => "str" in item);
      text += isPlain
        ? pieces.map(({ str, hasEOL }) => (hasEOL ? `${str}\n` : str)).join("")
        : pageText(await mendLigatures(page, pieces));
      page.cleanup();
      text = `${text.trimEnd()}\n\n`;
      if (text.length > limits.documentBytes)
        throw new Error(`its text is over ${formatBytes(limits.documentBytes)}`);
    }
    return isPlain ? text : joinSplitWords(text);
  } finally {
    await pdf.loadingTask.destroy();
  }
}
