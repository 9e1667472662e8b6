import { InputError } from "../../base/errors.ts";
import { sum } from "../../base/numbers.ts";
import type { Random } from "../../base/random.ts";
import { type Content, openContent } from "../../files/content.ts";
import { type DataFile, hasChanged } from "../../files/data-file.ts";
import { EncodingError } from "../../files/encoding.ts";
import { formatByName, isTable } from "../../files/formats.ts";
import type { Span } from "../../files/tables/types.ts";
import { decodeText } from "../../files/text.ts";
import type { CorpusDocument } from "../types.ts";
import { cleanText, isNearEmpty } from "./clean.ts";
import { TextColumnError } from "./columns.ts";
import { noteProblem, type Skips } from "./skips.ts";
import { tableDocuments } from "./table.ts";

export interface ReadOptions {
  textColumn?: string;
  encoding?: string;
  minDocumentCharacters: number;
  shuffle?: Random;
}

/** Where a document can be read again, so that no copy need be kept. */
export interface Place {
  file: DataFile;
  textColumn: string;
  rowNumber: number;
  span: Span;
}

export interface FoundDocument extends CorpusDocument {
  place?: Place;
}

/** Reads the files of one source, and tells a stray bad file among them from a source that is bad as a whole. */
export class SourceReader {
  private readonly skips: Skips;
  private readonly files: readonly DataFile[];
  private readonly options: ReadOptions;
  private readonly unreadable = new Map<DataFile, InputError>();

  constructor(files: readonly DataFile[], options: ReadOptions, skips: Skips) {
    this.files = files;
    this.options = options;
    this.skips = skips;
  }

  async *all(): AsyncGenerator<FoundDocument> {
    for (const file of this.files) yield* this.documentsIn(file);
    this.checkMostlyReadable();
  }

  async *documentsIn(file: DataFile): AsyncGenerator<FoundDocument> {
    let hasYielded = false;
    try {
      for await (const document of fileDocuments(file, this.options, this.skips)) {
        hasYielded = true;
        if (isNearEmpty(document.text, this.options.minDocumentCharacters)) this.skips.counts.nearEmpty++;
        else yield document;
      }
    } catch (cause) {
      if (!(cause instanceof InputError)) throw cause;
      const error = cause instanceof EncodingError ? withEncodingFlag(cause) : cause;
      // A damaged table may hold much of the corpus, so it is never just skipped.
      const isStray = cause instanceof TextColumnError || (file.path && !isTable(formatByName(file.name)));
      if (hasYielded || !isStray || this.files.length === 1) throw error;
      noteProblem(this.skips, "unreadableFile", error.message);
      this.unreadable.set(file, error);
    }
    if (await hasChanged(file)) {
      throw new InputError(`${file.location} changed while it was being read. Wait until it is complete.`);
    }
  }

  /** Most by number and by size, since neither a few large scans nor many small sidecar files spoil a source. */
  private checkMostlyReadable(): void {
    const bytes = (files: Iterable<DataFile>): number => sum([...files].map((file) => file.size));
    const [first] = this.unreadable.values();
    if (first === undefined || this.unreadable.size * 2 <= this.files.length) return;
    if (bytes(this.unreadable.keys()) * 2 < bytes(this.files)) return;
    throw new InputError(
      `${this.unreadable.size} of ${this.files.length} files cannot be read. The first: ${first.message}`,
    );
  }
}

async function* fileDocuments(
  file: DataFile,
  options: ReadOptions,
  skips: Skips,
): AsyncGenerator<FoundDocument> {
  const content = await openContent(file);
  if (isTable(content.format)) yield* tableDocuments(content, options, skips);
  else yield { id: file.name, text: cleanText(await wholeText(content, options.encoding)) };
}

async function wholeText(content: Content, encoding: string | undefined): Promise<string> {
  if (content.format === "pdf") return (await import("./pdf.ts")).readPdf(content);
  if (content.format === "html") return (await import("./html.ts")).readHtml(content, encoding);
  return decodeText(content.chunks, content.file.location, { encoding });
}

function withEncodingFlag({ message, likely }: EncodingError): InputError {
  return new InputError(
    `${message} Or name its encoding: --encoding ${likely}, or \`encoding\` on the source in a config.`,
  );
}
