/** The verdicts. Each sets the run's log against a record that the controller cannot write. */
import { createHash } from "node:crypto";
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { sum } from "../../src/base/numbers.ts";
import type { Reply } from "../../src/runlog/records.ts";
import type { GradientJob } from "../../src/training/protocol.ts";

/** Replies that other weights wrote than those of the versions logged with them. */
export function countWrongVersions(
  replies: readonly Reply[],
  versions: string,
  weightsBehind: (text: string) => string | undefined,
): number {
  const isRight = ({ text, policyVersion, lastPolicyVersion }: Reply): boolean => {
    const [first, last] = [policyVersion, lastPolicyVersion ?? policyVersion].map((version) =>
      join(versions, `v${String(version).padStart(6, "0")}`),
    );
    const writers = weightsBehind(text)?.split(", then ") ?? [""];
    return writers.every((folder) => folder >= String(first) && folder <= String(last));
  };
  return replies.filter((reply) => !isRight(reply)).length;
}

/**
 * A job that is applied again either makes a second version, or leaves more steps in the optimiser than the logged
 * jobs hold. From steps alone, this is the fewest jobs that explain them.
 */
export function countRepeatedJobs(jobs: readonly GradientJob[], versions: string): number {
  const ids = filesIn(versions, /^(v\d+\/manifest|pruned\/v\d+)\.json$/).flatMap(
    (file) => JSON.parse(readFileSync(file, "utf8")).job?.id ?? [],
  );
  const steps = jobs.map((job) => job.steps.length);
  const extraSteps = optimizerSteps(versions) - sum(steps);
  return Math.max(ids.length - new Set(ids).size, Math.ceil(extraSteps / Math.max(1, ...steps)));
}

/** The count that Adam keeps, read from the newest safetensors file of moments. */
export function optimizerSteps(versions: string): number {
  const bytes = readFileSync(
    join(versions, `optimizer-${newestVersion(versions)}`, "moments-00000.safetensors"),
  );
  const dataStart = 8 + Number(bytes.readBigUInt64LE());
  const [offset] = JSON.parse(bytes.toString("utf8", 8, dataStart)).steps.data_offsets;
  return Number(bytes.readBigInt64LE(dataStart + offset));
}

/** A hash of the newest version's bytes: what is served, the float32 weights and the moments. */
export function weightsDigest(versions: string): string {
  const hash = createHash("sha256");
  const tensors = new RegExp(`^(optimizer-)?${newestVersion(versions)}/.*\\.safetensors$`);
  for (const file of filesIn(versions, tensors)) hash.update(readFileSync(file));
  return hash.digest("hex");
}

function newestVersion(versions: string): string | undefined {
  return readdirSync(versions)
    .filter((name) => /^v\d+$/.test(name))
    .sort()
    .at(-1);
}

function filesIn(folder: string, pattern: RegExp): string[] {
  const paths = readdirSync(folder, { recursive: true, encoding: "utf8" });
  return paths
    .filter((path) => pattern.test(path))
    .sort()
    .map((path) => join(folder, path));
}
