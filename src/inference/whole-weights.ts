/** Whose whole weights the replicas hold, and the way back to those they started with. */
import { SpiceError } from "../base/errors.ts";
import type { VllmConfig } from "../config/sections/vllm.ts";
import { FIXES } from "./fixes.ts";
import { isHalfLoaded, ownerOf, readLabel, STARTING_LABEL, writeLabel } from "./labels.ts";
import { loadWeights, releaseWeights, requireOwnable } from "./loading.ts";
import { mayHaveStaleHead } from "./output-head.ts";
import { listProblems } from "./problems.ts";
import { answersOf, survey } from "./survey.ts";
import type { VllmApi } from "./vllm-api.ts";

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

export async function restoreReplica(api: VllmApi, runId: string): Promise<void> {
  const label = await api.label();
  if (readLabel(label) === null) return;
  requireOwnable(label, runId, api.config.takeOverWeights);
  const before = isHalfLoaded(label) ? null : await api.checksums();
  const { root } = await api.servedModel();
  try {
    await loadWeights(api, runId, root, writeLabel({ state: "serving", runId, detail: "start" }));
    const after = await api.checksums();
    if (before && after && mayHaveStaleHead(before, after)) {
      throw new SpiceError(`Its output head is tied, so a load cannot put it back. ${FIXES.startingWeights}`);
    }
    await api.setLabel(STARTING_LABEL);
  } finally {
    await releaseWeights(api, runId);
  }
}
