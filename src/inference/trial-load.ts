import { withCleanUp } from "../base/cleanup.ts";
import type { VllmConfig } from "../config/sections/vllm.ts";
import { type Finding, failed, merge, ok, warning } from "./checks/finding.ts";
import { STARTING_LABEL } from "./labels.ts";
import { loadAdapter, loadWeights, requireProbe, unloadAdapter } from "./loading.ts";
import { publicationOf } from "./publications.ts";
import { quirksOf } from "./quirks.ts";
import { restoreReplica } from "./restore.ts";
import { survey } from "./survey.ts";
import type { Check, PolicyVersion } from "./types.ts";
import type { VllmApi } from "./vllm-api.ts";

const NAME = "shared storage and weights";

/**
 * Loads a version from the trainer on every replica, probes it, and takes it off again. Whole weights are tried only
 * on a replica that is idle and holds its starting weights.
 */
export async function checkTrialLoad(
  config: VllmConfig,
  version: PolicyVersion,
  runId: string,
): Promise<Check[]> {
  const { visits } = await survey(config, (api) => tryLoad(api, version, runId));
  return merge(
    visits.map((visit) => [
      visit.url,
      { name: NAME, ...("value" in visit ? visit.value : failed(visit.error.message)) },
    ]),
  );
}

function tryLoad(api: VllmApi, version: PolicyVersion, runId: string): Promise<Finding> {
  const publication = publicationOf(version, runId, api.config);
  const { serving, name, path } = publication;
  return withCleanUp(async (defer) => {
    const served = await api.servedModel();
    if (serving === "adapter") {
      await loadAdapter(api, publication);
      defer(() => unloadAdapter(api, name));
    } else if ((await api.label()) !== STARTING_LABEL || served.adapters.length > 0 || (await api.isBusy())) {
      return warning(
        "It was not tried, as it is in use or holds other weights.",
        "Try again on a fresh vLLM.",
      );
    } else {
      defer(() => restoreReplica(api, runId));
      await loadWeights(api, runId, path, name);
    }
    await requireProbe(api, served.name, publication, await quirksOf(api));
    return ok(`It loads ${path}, and computes what the trainer does.`);
  });
}
