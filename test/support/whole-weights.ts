/** Whose whole weights the replicas hold, and the way back to those they started with. */
import { SpiceError } from "../../src/base/errors.ts";
import type { VllmConfig } from "../../src/config/sections/vllm.ts";
import { answersOf, survey } from "../../src/inference/checks/survey.ts";
import { ownerOf, readLabel } from "../../src/inference/client/labels.ts";
import { listProblems } from "../../src/inference/problems.ts";
import { restoreReplica } from "../../src/inference/versions/restore.ts";

export interface HeldWeights {
  replica: string;
  /** The run that is using them, or that was killed while it did. Nobody else may replace them. */
  owner: string | null;
  /** The run that loaded them, whether or not it has ended. Null for weights that no run has touched. */
  changedBy: string | null;
}

/** For each replica that answers. */
export async function heldWeights(config: VllmConfig): Promise<HeldWeights[]> {
  const found = await survey(config, async (api) => {
    const label = await api.label();
    return { replica: api.url, owner: ownerOf(label), changedBy: readLabel(label)?.runId ?? null };
  });
  return answersOf(found);
}

/** Reloads each changed replica from the model that it was started on. One that another run holds is refused. */
export async function restoreStartingWeights(config: VllmConfig, runId: string): Promise<void> {
  const { visits } = await survey(config, (api) => restoreReplica(api, runId));
  const problems = visits.flatMap((visit) =>
    "error" in visit ? [[visit.url, visit.error.message] as const] : [],
  );
  if (problems.length > 0) {
    throw new SpiceError(`The starting weights could not be put back everywhere.\n${listProblems(problems)}`);
  }
}
