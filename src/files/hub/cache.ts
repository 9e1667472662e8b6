import { hash } from "node:crypto";
import { cachePath } from "../../base/package.ts";
import type { Chunks } from "../chunks.ts";
import { cacheFailure, writeWhole } from "../durable.ts";
import { hubUrl } from "./connection.ts";

/** Keys are hashed, so no name that a server sends ever becomes a path. */
export function hubCachePath(dataset: string, kind: "revisions" | "listings" | "files", key: string): string {
  // Content is the same from any mirror; where a branch points need not be.
  const scope = kind === "revisions" ? hubUrl() : "";
  return cachePath("hub", "v1", dataset.replace("/", "--"), kind, hash("sha256", scope + key).slice(0, 32));
}

export function writeCached(path: string, chunks: Iterable<string> | Chunks): Promise<void> {
  return writeWhole(path, chunks, { isShared: true }).catch((error: unknown) => {
    throw cacheFailure(error);
  });
}
