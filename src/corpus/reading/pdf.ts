import { getDocumentProxy } from "unpdf";
import { InputError, messageOf } from "../../base/errors.ts";
import { collect } from "../../files/chunks.ts";
import type { Content } from "../../files/content.ts";
import { formatBytes, limits } from "../../files/limits.ts";

export async function readPdf({ file: { location }, chunks }: Content): Promise<string> {
  const bytes = await collect(chunks, limits.pdfBytes, location);
  const text = await extractText(new Uint8Array(bytes)).catch((error: unknown) => {
    const isLocked = error instanceof Error && error.name === "PasswordException";
    throw new InputError(
      isLocked
        ? `${location} is locked with a password. Save a copy without one.`
        : `${location} cannot be read as a PDF (${messageOf(error)}). Save it again, or give its text.`,
    );
  });
  if (text.trim() === "")
    throw new InputError(`${location} holds no text; it may be a scan. Run OCR on it first.`);
  return text;
}

async function extractText(bytes: Uint8Array): Promise<string> {
  // Its warnings would go to standard output.
  const pdf = await getDocumentProxy(bytes, { verbosity: 0 });
  try {
    let text = "";
    for (let page = 1; page <= pdf.numPages; page++) {
      const { items } = await (await pdf.getPage(page)).getTextContent();
      for (const item of items) if ("str" in item) text += item.hasEOL ? `${item.str}\n` : item.str;
      text = `${text.trimEnd()}\n\n`;
      if (text.length > limits.documentBytes)
        throw new Error(`its text is over ${formatBytes(limits.documentBytes)}`);
    }
    return text;
  } finally {
    await pdf.loadingTask.destroy();
  }
}
