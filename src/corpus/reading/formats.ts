/** The documents in one file, by its format. Each format's libraries load when it is first met. */
import { InputError } from "../../base/errors.ts";
import type { Archive } from "../../files/archive/zip.ts";
import { discard } from "../../files/chunks.ts";
import { type Content, openContent } from "../../files/content.ts";
import type { DataFile } from "../../files/data-file.ts";
import { isInFirstRelease, isTable } from "../../files/formats.ts";
import { readsAsFirstRelease } from "../../files/reader-version.ts";
import { type RowOptions, tableOf } from "../../files/rows.ts";
import { decodeText } from "../../files/text.ts";
import { cleanText } from "./clean.ts";
import { expectedColumns, TextColumnError, usefulColumns } from "./columns.ts";
import { addNote, noteProblem, type Skips } from "./skips.ts";
import { tableDocuments } from "./table.ts";
import type { FoundDocument, ReadOptions } from "./types.ts";

type Documents = AsyncGenerator<FoundDocument>;

/** `readMembers` reads the files of a ZIP archive as those of a folder are read. */
export async function* fileDocuments(
  file: DataFile,
  options: ReadOptions,
  skips: Skips,
  readMembers: (members: DataFile[]) => Documents,
): Documents {
  const content = await openContent(file);
  if (readsAsFirstRelease(options) && !isInFirstRelease(content.format)) {
    await discard(content.chunks);
    throw new InputError(`${file.location} is in a format that corpus.readerVersion 1 does not read.`);
  }
  const reading = readingOptions(options, skips);
  if (isTable(content.format)) return yield* tableDocuments(tableOf(content, reading), file, options, skips);
  if (content.format !== "zip")
    return yield { id: file.name, text: cleanText(await wholeText(content, reading)) };

  const archive = await (await import("../../files/archive/zip.ts")).Archive.open(content);
  try {
    if (archive.kind === "xlsx") yield* sheetDocuments(archive, options, skips);
    else if (archive.kind === "zip") yield* readMembers(membersOf(archive, skips));
    else yield { id: file.name, text: cleanText(await packagedText(archive, reading)) };
  } finally {
    await archive.close();
  }
}

function readingOptions(options: ReadOptions, skips: Skips): RowOptions {
  const { encoding, shuffle, readerVersion, textColumn } = options;
  return {
    encoding,
    shuffle,
    readerVersion,
    onEncoding: readsAsFirstRelease(options) ? undefined : (remark) => addNote(skips, remark),
    expectedColumns: expectedColumns(textColumn),
    selectColumns: (columns) => usefulColumns(columns, textColumn),
  };
}

async function wholeText(content: Content, options: RowOptions): Promise<string> {
  const { location } = content.file;
  if (content.format === "pdf") return (await import("./pdf/index.ts")).readPdf(content, options);
  if (content.format === "html") return (await import("./html.ts")).readHtml(content, location, options);
  return decodeText(content.chunks, location, options);
}

async function packagedText(archive: Archive, options: RowOptions): Promise<string> {
  if (archive.kind === "docx") return (await import("./office/word.ts")).readWord(archive);
  if (archive.kind === "pptx") return (await import("./office/slides.ts")).readSlides(archive);
  return (await import("./office/epub.ts")).readEpub(archive, options);
}

function membersOf(archive: Archive, skips: Skips): DataFile[] {
  const passedOver: string[] = [];
  const members = archive.members((name) => passedOver.push(name));
  if (passedOver.length > 0) {
    const examples = passedOver.slice(0, 3).join(", ");
    addNote(
      skips,
      `Files in ${archive.file.location} passed over for their kind: ${passedOver.length}, such as ${examples}`,
    );
  }
  return members;
}

/** A sheet with no text column is reported and passed over, as long as another sheet has one. */
async function* sheetDocuments(archive: Archive, options: ReadOptions, skips: Skips): Documents {
  const { sheetsOf } = await import("../../files/tables/excel.ts");
  const strays: TextColumnError[] = [];
  let hasDocuments = false;
  for await (const sheet of sheetsOf(archive, readingOptions(options, skips))) {
    try {
      for await (const document of tableDocuments(sheet, archive.file, options, skips)) {
        hasDocuments = true;
        yield document;
      }
    } catch (error) {
      if (!(error instanceof TextColumnError)) throw error;
      strays.push(error);
    }
  }
  if (!hasDocuments && strays[0]) throw strays[0];
  for (const { message } of strays) noteProblem(skips, "unreadableFile", message);
}
