import { InputError } from "../base/errors.ts";
import { type Chunks, discard, peek } from "./chunks.ts";
import { compressionOf, decompress } from "./compression.ts";
import type { DataFile } from "./data-file.ts";
import { type Format, formatByName, formatList } from "./formats.ts";

/** An open file, unpacked, with its format known. */
export interface Content {
  file: DataFile;
  /** Undefined when neither its name nor its first bytes tell. */
  format: Format | undefined;
  isCompressed: boolean;
  head: Buffer;
  chunks: Chunks;
}

const headBytes = 2048;
const unpack = "Unpack it first: only gzip and zstd around a single file are read.";
const convert = `Save it as ${formatList}.`;

/** Signatures in hexadecimal of files that people bring by mistake. */
const unsupported: readonly (readonly [signature: RegExp, what: string, fix: string])[] = [
  [/^504b0304/, "a ZIP archive or an Office file", `Unpack it, or save it as ${formatList}.`],
  [/^d0cf11e0/, "an Office file", convert],
  [/^7b5c727466/, "an RTF file", convert],
  [/^(4152524f5731|ffffffff)/, "an Arrow file", "Save it as Parquet or JSONL."],
  [/^425a683.314159/, "a bzip2 file", unpack],
  [/^fd377a585a00/, "an xz file", unpack],
  [/^.{514}7573746172(00|2020)/, "a tar archive", unpack],
  [/^(1f8b|28b52ffd)/, "compressed twice", unpack],
  [/^(89504e47|ffd8ff|474946383[79]61)/, "an image", `Give ${formatList}.`],
  [
    new RegExp(`^${Buffer.from("version https://git-lfs").toString("hex")}`),
    "a Git LFS pointer, not the data",
    "Run `git lfs pull`.",
  ],
];

export async function openContent(file: DataFile): Promise<Content> {
  const stored = await peek(file.chunks(), headBytes);
  const compression = compressionOf(stored.head);
  const { head, chunks } = compression
    ? await peek(decompress(stored.chunks, compression, file.location), headBytes)
    : stored;
  const hex = head.toString("hex", 0, 300);
  const mistake = unsupported.find(([signature]) => signature.test(hex));
  if (mistake) {
    await discard(chunks);
    throw new InputError(`${file.location} is ${mistake[1]}. ${mistake[2]}`);
  }
  return { file, format: formatOf(file.name, head), isCompressed: compression !== undefined, head, chunks };
}

function formatOf(name: string, head: Buffer): Format | undefined {
  const start = head.toString("latin1", 0, 256);
  if (start.startsWith("PAR1\x15")) return "parquet";
  if (start.startsWith("%PDF-")) return "pdf";
  const named = formatByName(name);
  if (named) return named;
  // Leaves the ASCII characters of any Unicode encoding.
  const ascii = start.replace(/[^!-~]/g, "");
  if (/^(\{"|\[[{"])/.test(ascii)) return "json";
  return /^<(!doctypehtml|html)/i.test(ascii) ? "html" : undefined;
}
