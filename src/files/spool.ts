import { createWriteStream } from "node:fs";
import { mkdir, mkdtemp, rm } from "node:fs/promises";
import { join } from "node:path";
import { pipeline } from "node:stream/promises";
import { cachePath } from "../base/package.ts";
import type { Chunks } from "./chunks.ts";
import { cacheFailure } from "./durable.ts";

export interface Spooled {
  path: string;
  remove(): Promise<void>;
}

/** Parquet and ZIP are read from their end, so a stream has to land in a file first. */
export async function spool(chunks: Chunks): Promise<Spooled> {
  let folder: string | undefined;
  const remove = async (): Promise<void> => {
    if (folder) await rm(folder, { recursive: true, force: true });
  };
  try {
    await mkdir(cachePath("unpacked"), { recursive: true });
    folder = await mkdtemp(cachePath("unpacked", "file-"));
    const path = join(folder, "data");
    await pipeline(chunks, createWriteStream(path));
    return { path, remove };
  } catch (error) {
    await remove();
    throw cacheFailure(error);
  }
}
