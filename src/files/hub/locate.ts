import { mkdir, statfs } from "node:fs/promises";
import { posix } from "node:path";
import { InputError } from "../../base/errors.ts";
import { sum } from "../../base/numbers.ts";
import { cachePath } from "../../base/package.ts";
import { cacheFailure } from "../durable.ts";
import { formatBytes } from "../limits.ts";
import { depthOf, type LocateOptions, parsePattern, selectNames } from "../selection.ts";
import { parseHubAddress } from "./address.ts";
import { connect } from "./connection.ts";
import { HubFile } from "./file.ts";
import { type HubEntry, listEntries, resolveCommit, type Snapshot } from "./listing.ts";

export async function locateHubFiles(source: string, options: LocateOptions): Promise<HubFile[]> {
  const address = parseHubAddress(source);
  const connection = connect(address.dataset, options.onProgress);
  const commit = await resolveCommit(address, connection, options.onProgress);
  const snapshot = { dataset: address.dataset, commit, connection };
  const entries = await findEntries(snapshot, address.path, source, options);
  const files = entries.map((entry) => new HubFile(snapshot, entry, options));
  if (!options.partial) await checkRoom(files, source);
  return files;
}

async function findEntries(
  snapshot: Snapshot,
  path: string,
  source: string,
  options: LocateOptions,
): Promise<HubEntry[]> {
  const pattern = parsePattern(path);
  if (pattern.glob === "" && path !== "") {
    const parent = posix.dirname(path);
    const siblings = await listEntries(snapshot, parent === "." ? "" : parent, false);
    const entry = siblings.find((sibling) => sibling.path === path);
    if (entry === undefined) {
      const others = siblings.slice(0, 10).map((sibling) => sibling.path);
      throw new InputError(`${source} does not exist. That folder holds: ${others.join(", ")}.`);
    }
    if (!entry.isFolder) return [entry];
  }
  const entries = await listEntries(snapshot, pattern.base, depthOf(pattern) > 0);
  const prefixLength = pattern.base === "" ? 0 : pattern.base.length + 1;
  const byName = new Map(
    entries.filter((entry) => !entry.isFolder).map((entry) => [entry.path.slice(prefixLength), entry]),
  );
  return selectNames([...byName.keys()], pattern, source, options).flatMap((name) => byName.get(name) ?? []);
}

async function checkRoom(files: readonly HubFile[], source: string): Promise<void> {
  const needed = sum(files.map((file) => (file.isCached ? 0 : file.size)));
  await mkdir(cachePath(), { recursive: true }).catch((error: unknown) => {
    throw cacheFailure(error);
  });
  const { bavail, bsize } = await statfs(cachePath());
  if (needed <= bavail * bsize) return;
  throw new InputError(
    `${source} is ${formatBytes(needed)}, and ${cachePath()} has ${formatBytes(bavail * bsize)} free. ` +
      "Name fewer files, draw a sample with `corpus build`, or set SPICE_CACHE_DIR to a larger disk.",
  );
}
