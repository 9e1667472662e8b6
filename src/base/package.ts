import { readFileSync } from "node:fs";
import { homedir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";

const root: string = fileURLToPath(new URL("../../", import.meta.url));

/** The path of a file shipped with the package, such as a prompt or a recipe. */
export function packagePath(...parts: string[]): string {
  return join(root, ...parts);
}

export const packageVersion: string = JSON.parse(readFileSync(packagePath("package.json"), "utf8")).version;

/** A path in the cache that holds Python environments, the small model, corpus indexes and downloads. */
export function cachePath(...parts: string[]): string {
  const { SPICE_CACHE_DIR, XDG_CACHE_HOME } = process.env;
  return join(
    SPICE_CACHE_DIR || join(XDG_CACHE_HOME || join(homedir(), ".cache"), "spice-orchestrate"),
    ...parts,
  );
}
