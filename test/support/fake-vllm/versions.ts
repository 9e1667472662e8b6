/** Version folders. The stand-in computes nothing: it takes the probe's logprobs from the trainer's manifest. */
import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { isDeepStrictEqual } from "node:util";
import { Random } from "../../../src/base/random.ts";
import type { PolicyVersion } from "../../../src/inference/types.ts";

export const STARTING_WEIGHTS = "start";

export interface Weights {
  /** The folder, or `STARTING_WEIGHTS`. */
  name: string;
  probe?: PolicyVersion["probe"];
}

export interface FakeVersion extends Pick<PolicyVersion, "policy" | "version" | "serving"> {
  probeTokenIds?: number[];
}

/** Writes `root/POLICY/v000012`, as a scripted trainer's version, and returns its announcement. */
export function writeFakeVersion(root: string, fake: FakeVersion): PolicyVersion {
  const { policy, version, serving, probeTokenIds: tokenIds = [...Buffer.from("A probe text.")] } = fake;
  const path = join(root, policy, `v${String(version).padStart(6, "0")}`);
  const probe = { tokenIds, logprobs: madeUpLogprobs(tokenIds.length - 1, policy, version) };
  mkdirSync(path, { recursive: true });
  writeFileSync(
    join(path, "manifest.json"),
    JSON.stringify({ formatVersion: 1, policy, version, serving, probe }),
  );
  return { policy, version, serving, path, probe };
}

/** Null if the folder holds no version. */
export function readWeights(folder: string): Weights | null {
  try {
    return { name: folder, probe: JSON.parse(readFileSync(join(folder, "manifest.json"), "utf8")).probe };
  } catch {
    return null;
  }
}

export function promptLogprobs({ name, probe }: Weights, ids: number[]): number[] {
  return probe && isDeepStrictEqual(probe.tokenIds, ids)
    ? probe.logprobs
    : madeUpLogprobs(ids.length - 1, name);
}

/** Near those of a model that knows nothing, as the trainer's tiny one does. */
export function madeUpLogprobs(count: number, ...key: (string | number)[]): number[] {
  const random = new Random(...key);
  return Array.from({ length: count }, () => -5.7 - random.next());
}
