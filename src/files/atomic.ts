import { randomUUID } from "node:crypto";
import { createWriteStream } from "node:fs";
import { mkdir, rename, rm } from "node:fs/promises";
import { dirname } from "node:path";
import { pipeline } from "node:stream/promises";
import { errorCode, messageOf, SpiceError } from "../base/errors.ts";

type Part = string | Buffer;

/** Writes a file that appears whole or not at all, and leaves an earlier one alone on failure. */
export async function writeAtomically(
  path: string,
  parts: Iterable<Part> | AsyncIterable<Part>,
): Promise<void> {
  const draft = `${path}.${randomUUID()}.partial`;
  try {
    await mkdir(dirname(path), { recursive: true });
    await pipeline(parts, createWriteStream(draft));
    await rename(draft, path);
  } catch (error) {
    await rm(draft, { force: true }).catch(() => {});
    if (error instanceof SpiceError || errorCode(error) === undefined) throw error;
    throw new SpiceError(`${path} cannot be written: ${messageOf(error)}`, { cause: error });
  }
}
