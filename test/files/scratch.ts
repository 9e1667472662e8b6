import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { afterEach, beforeEach, vi } from "vitest";

/** A fresh folder and cache for each test. The hub is off, and no stored token is within reach. */
export function useScratch() {
  let root: string;
  beforeEach(() => {
    root = mkdtempSync(join(tmpdir(), "spice-files-"));
    vi.stubEnv("SPICE_CACHE_DIR", join(root, ".cache"));
    vi.stubEnv("HF_TOKEN_PATH", join(root, ".token"));
    vi.stubEnv("HF_TOKEN", "");
    vi.stubEnv("HF_HUB_OFFLINE", "1");
  });
  afterEach(() => {
    vi.unstubAllEnvs();
    rmSync(root, { recursive: true, force: true });
  });
  const path = (name = "") => join(root, name);
  const write = (name: string, content: string | Uint8Array) => {
    mkdirSync(dirname(path(name)), { recursive: true });
    writeFileSync(path(name), content);
    return path(name);
  };
  return { path, write };
}

export async function all(items) {
  const collected = [];
  for await (const item of items) collected.push(item);
  return collected;
}
