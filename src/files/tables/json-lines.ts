import { type Chunks, newline } from "../chunks.ts";
import { checkRowSize } from "../limits.ts";
import { parseJsonRow } from "./json-row.ts";
import type { RowResult } from "./types.ts";

/** `isVerbatim` says whether offsets in `chunks` are still offsets in the file. */
export async function* readJsonLines(
  chunks: Chunks,
  location: string,
  isVerbatim: () => boolean,
): AsyncGenerator<RowResult> {
  let line = 1;
  let offset = 0;
  let begun: Buffer[] = [];
  let begunBytes = 0;

  const finishLine = (end: Buffer): RowResult | undefined => {
    checkRowSize(begunBytes + end.length, location, line);
    const bytes = begunBytes > 0 ? Buffer.concat([...begun, end]) : end;
    const result = isBlank(bytes) ? undefined : parseJsonRow(bytes, line);
    if (result && "row" in result && isVerbatim()) result.span = { offset, length: bytes.length };
    line++;
    offset += bytes.length + 1;
    begun = [];
    begunBytes = 0;
    return result;
  };

  for await (const chunk of chunks) {
    let start = 0;
    for (let end = chunk.indexOf(newline); end >= 0; end = chunk.indexOf(newline, start)) {
      if (end === start && begunBytes === 0) {
        line++;
        offset++;
      } else {
        const result = finishLine(chunk.subarray(start, end));
        if (result) yield result;
      }
      start = end + 1;
    }
    if (start < chunk.length) begun.push(chunk.subarray(start));
    begunBytes += chunk.length - start;
    checkRowSize(begunBytes, location, line);
  }
  const last = finishLine(Buffer.alloc(0));
  if (last) yield last;
}

// 0x1a is the end-of-file mark that DOS tools append.
function isBlank(bytes: Buffer): boolean {
  return bytes.every((byte) => byte === 0x20 || byte === 0x09 || byte === 0x1a);
}
