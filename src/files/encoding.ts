import { isAscii, isUtf8 } from "node:buffer";
import { InputError } from "../base/errors.ts";
import { type Chunks, countNewlines, peek } from "./chunks.ts";

export interface TextOptions {
  /** The encoding of a file that is not Unicode. */
  encoding?: string;
  /** Told when an evident code page is taken. With nobody to tell, such a file is refused. */
  onEncoding?(remark: string): void;
}

/** A file in a legacy code page. `evident` is given only where there is no real doubt, as wrong advice garbles text. */
export class EncodingError extends InputError {
  readonly evident: string | undefined;

  constructor(location: string, line: number, evident: string | undefined) {
    const which = evident ? `its encoding may be ${evident}` : "it does not show which encoding it is in";
    super(`${location}, line ${line}: the text is not UTF-8; ${which}. Save it as UTF-8.`);
    this.evident = evident;
  }
}

const byteOrderMarks: readonly (readonly [hex: string, encoding: string])[] = [
  ["fffe0000", "utf-32le"],
  ["0000feff", "utf-32be"],
  ["fffe", "utf-16le"],
  ["feff", "utf-16be"],
];
const utf8Mark: Buffer = Buffer.from("\ufeff");
const carriageReturn = 0x0d;
/** How much of a file is looked at to tell its code page. */
const evidenceBytes: number = 2 ** 20;

/**
 * A file's text as UTF-8 with LF line ends. `encoding` applies only if the file is not evidently Unicode, so
 * one setting serves a mixed folder. Stray bad bytes in UTF-8 pass through, for readers to place in a row.
 */
export class Utf8Text implements Chunks {
  /** True while every byte so far stands at the offset that it had in the input. */
  isVerbatim = true;
  private readonly source: Chunks;
  private readonly location: string;
  private readonly encoding: string | undefined;
  private readonly onEncoding: TextOptions["onEncoding"];

  constructor(source: Chunks, location: string, { encoding, onEncoding }: TextOptions = {}) {
    this.source = source;
    this.location = location;
    this.encoding = encoding;
    this.onEncoding = onEncoding;
  }

  async *[Symbol.asyncIterator](): AsyncGenerator<Buffer> {
    let afterReturn = false;
    for await (const chunk of this.decoded()) {
      if (chunk.length === 0) continue;
      if (!afterReturn && !chunk.includes(carriageReturn)) {
        yield chunk;
        continue;
      }
      this.isVerbatim = false;
      const bytes: string = chunk.toString("latin1", afterReturn && chunk[0] === 0x0a ? 1 : 0);
      afterReturn = bytes.endsWith("\r");
      yield Buffer.from(bytes.replace(/\r\n?/g, "\n"), "latin1");
    }
  }

  private async *decoded(): Chunks {
    if (this.encoding !== undefined) await checkEncoding(this.encoding);
    const { head, chunks } = await peek(this.source, 1024);
    const isNamedWide =
      /^(utf-?(16|32)|ucs)/i.test(this.encoding ?? "") && (head.includes(0) || validShare(head) < 1);
    const wide = wideEncoding(head) ?? (isNamedWide && this.encoding);
    if (wide) return yield* this.transcoded(chunks, wide);
    if (!head.subarray(0, 3).equals(utf8Mark)) return yield* this.unmarked(chunks);
    this.isVerbatim = false;
    let skip = utf8Mark.length;
    for await (const chunk of chunks) {
      yield chunk.subarray(skip);
      skip = 0;
    }
  }

  /** ASCII reads the same in every code page, so the choice waits for the first byte beyond it. */
  private async *unmarked(source: Chunks): Chunks {
    const input = source[Symbol.asyncIterator]();
    try {
      let line = 1;
      let next = await input.next();
      for (; !next.done && isAscii(next.value); next = await input.next()) {
        line += countNewlines(next.value);
        yield next.value;
      }
      if (next.done) return;
      const first = next.value;
      const start = first.findIndex((byte) => byte > 0x7f);
      const rest = async function* (): Chunks {
        yield first;
        yield* { [Symbol.asyncIterator]: () => input };
      };
      const { head, chunks } = await peek(rest(), start + 2 ** 14);
      const leastShare = this.encoding === undefined ? 0.75 : /^utf-?8$/i.test(this.encoding) ? 0 : 1;
      if (validShare(head) >= leastShare) return yield* chunks;
      if (this.encoding !== undefined) return yield* this.transcoded(chunks, this.encoding, line);
      const longer = await peek(chunks, start + evidenceBytes);
      const evident = (await import("./code-page.ts")).evidentCodePage(longer.head);
      if (evident === undefined || this.onEncoding === undefined) {
        throw new EncodingError(this.location, line + countNewlines(head.subarray(0, start)), evident);
      }
      this.onEncoding(`${this.location} is not UTF-8, and was read as ${evident}.`);
      yield* this.transcoded(longer.chunks, evident, line);
    } finally {
      await input.return?.();
    }
  }

  private async *transcoded(chunks: Chunks, encoding: string, firstLine = 1): Chunks {
    this.isVerbatim = false;
    const { default: iconv } = await import("iconv-lite");
    // As on the web, Latin-1 means Windows-1252: their only difference is control codes against punctuation.
    const decoder = iconv.getDecoder(
      (/^(iso-?8859-1|latin-?1)$/i.test(encoding) ? "cp1252" : encoding) as "utf8",
    );
    let line = firstLine;
    let halfPair = "";
    for await (const chunk of chunks) {
      const text = halfPair + decoder.write(chunk);
      const bad = /^(utf|ucs)/i.test(encoding) ? -1 : text.indexOf("\ufffd");
      if (bad >= 0) {
        line += text.slice(0, bad).split("\n").length - 1;
        throw new InputError(
          `${this.location}, line ${line}: the text is not ${encoding}. Check the encoding.`,
        );
      }
      halfPair = /[\ud800-\udbff]/.test(text.slice(-1)) ? text.slice(-1) : "";
      const bytes = Buffer.from(halfPair ? text.slice(0, -1) : text);
      line += countNewlines(bytes);
      yield bytes;
    }
    yield Buffer.from(halfPair + (decoder.end() ?? ""));
  }
}

export async function isKnownEncoding(name: string): Promise<boolean> {
  return (await import("iconv-lite")).default.encodingExists(name);
}

export async function checkEncoding(name: string): Promise<void> {
  if (await isKnownEncoding(name)) return;
  throw new InputError(
    `"${name}" is not a known encoding. Give a name such as windows-1252, gbk or shift_jis.`,
  );
}

/** UTF-16 or UTF-32, by its mark or by the zero half of its ASCII characters. */
function wideEncoding(head: Buffer): string | undefined {
  const start = head.toString("hex", 0, 4);
  const marked = byteOrderMarks.find(([hex]) => start.startsWith(hex));
  if (marked) return marked[1];
  const sample = head.subarray(0, 1024);
  const zeros = (parity: number): number =>
    sample.filter((byte, at) => byte === 0 && at % 2 === parity).length;
  const [even, odd] = [zeros(0), zeros(1)];
  if (Math.max(even, odd) <= sample.length / 20 + 10 * Math.min(even, odd)) return undefined;
  return odd > even ? "utf-16le" : "utf-16be";
}

/** Of the characters beyond ASCII, the share that is valid UTF-8: low in a code page, and high after damage. */
function validShare(bytes: Buffer): number {
  if (isUtf8(bytes)) return 1;
  const wide = new TextDecoder().decode(bytes, { stream: true }).replace(/\p{ASCII}+/gu, "");
  return wide.replaceAll("\ufffd", "").length / Math.max(1, wide.length);
}
