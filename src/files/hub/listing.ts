import { readFile } from "node:fs/promises";
import { datasetInfo, listFiles } from "@huggingface/hub";
import { InputError, messageOf, SpiceError } from "../../base/errors.ts";
import type { HubAddress } from "./address.ts";
import { hubCachePath, writeCached } from "./cache.ts";
import { type HubConnection, HubUnavailableError, isOffline } from "./connection.ts";

export interface HubEntry {
  path: string;
  isFolder: boolean;
  size: number;
  /** Git's id of the content. */
  oid: string;
  sha256?: string;
}

/** A data set at one commit. */
export interface Snapshot {
  dataset: string;
  commit: string;
  connection: HubConnection;
}

/** Pins a branch or tag to its commit. Without the hub, the commit that was last seen serves. */
export async function resolveCommit(
  { dataset, revision }: HubAddress,
  connection: HubConnection,
  onProgress?: (text: string) => void,
): Promise<string> {
  if (/^[0-9a-f]{40}$/.test(revision)) return revision;
  const path = hubCachePath(dataset, "revisions", revision);
  const known = await readFile(path, "utf8").catch(() => undefined);
  if (isOffline()) return known ?? refuseOffline(`${dataset}@${revision}`);
  try {
    const { sha } = await datasetInfo({ ...connection, name: dataset, revision, additionalFields: ["sha"] });
    if (sha !== known) await writeCached(path, [sha]);
    return sha;
  } catch (error) {
    if (known === undefined || !(error instanceof HubUnavailableError)) throw explained(error, connection);
    onProgress?.(`The hub is not answering; using the cached copy of ${dataset}.`);
    return known;
  }
}

/** A commit never changes, so each listing is fetched once. */
export async function listEntries(
  snapshot: Snapshot,
  folder: string,
  recursive: boolean,
): Promise<HubEntry[]> {
  const { dataset, commit, connection } = snapshot;
  const path = hubCachePath(dataset, "listings", JSON.stringify([commit, folder, recursive]));
  const known = await readFile(path, "utf8")
    .then(JSON.parse)
    .catch(() => undefined);
  if (known) return known;
  if (isOffline()) refuseOffline(`The list of files in ${dataset}/${folder}`);
  const entries: HubEntry[] = [];
  const repo = { type: "dataset", name: dataset } as const;
  try {
    for await (const entry of listFiles({ ...connection, repo, revision: commit, path: folder, recursive })) {
      entries.push({
        path: entry.path,
        isFolder: entry.type === "directory",
        size: entry.lfs?.size ?? entry.size,
        oid: entry.oid ?? `${commit}/${entry.path}`,
        // A gated data set masks its checksums until access is granted.
        sha256: entry.lfs?.oid.match(/^[0-9a-f]{64}$/)?.[0],
      });
    }
  } catch (error) {
    throw explained(error, connection);
  }
  await writeCached(path, [JSON.stringify(entries)]);
  return entries;
}

export function refuseOffline(what: string): never {
  throw new InputError(
    `${what} is not in the cache, and HF_HUB_OFFLINE is set. Unset it to fetch the data once.`,
  );
}

export function explained(error: unknown, { hubUrl }: HubConnection): SpiceError {
  if (error instanceof SpiceError) return error;
  return new SpiceError(`${hubUrl} did not answer as the hub does (${messageOf(error)}). Check HF_ENDPOINT.`);
}
