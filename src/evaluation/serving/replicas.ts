/** Borrows vLLM replicas without disturbing a run that may be using them. */
import { hostname } from "node:os";
import { InputError } from "../../base/errors.ts";
import type { VllmConfig } from "../../config/sections/vllm.ts";
import { answersOf, survey } from "../../inference/checks/survey.ts";
import { ownerOf, readLabel, STARTING_LABEL } from "../../inference/client/labels.ts";
import type { ServedModel } from "../../inference/client/vllm-api.ts";
import { type Cluster, connectCluster } from "../../inference/cluster.ts";
import type { PolicyVersion } from "../../inference/types.ts";
import type { Activity } from "../activity.ts";
import { digest } from "../digest.ts";
import type { Subject } from "../records.ts";

/** The one policy that borrowed replicas serve for us. Loading a checkpoint replaces the one before it. */
export const BORROWED = "evaluated";

const ELSEWHERE =
  "Give --vllm a server that no run uses, or use --local. If that run was killed, restart the replica.";

interface ReplicaStatus {
  url: string;
  served: ServedModel;
  label: string | null;
}

/** Connects for loading checkpoints. Our name on the replicas comes from `folder`, so that a resume has it too. */
export async function borrowReplicas(
  config: VllmConfig,
  { folder, serving }: { folder: string; serving: PolicyVersion["serving"] | "as-is" },
  { signal, onRemark, defer }: Activity,
): Promise<Cluster> {
  const runId = `eval-${digest([hostname(), folder])}`;
  for (const replicaStatus of serving === "as-is" ? [] : await look(config)) {
    const [user] = usersOf(replicaStatus).filter((id) => id !== runId);
    if (user === undefined) continue;
    if (serving === "weights" || ownerOf(replicaStatus.label) !== null) {
      const clash =
        serving === "weights"
          ? "would replace the weights that it samples from"
          : "needs the starting weights";
      throw new InputError(
        `The run ${user} is using ${replicaStatus.url}, and this checkpoint ${clash}. ${ELSEWHERE}`,
      );
    }
    onRemark(
      `The run ${user} has adapters on ${replicaStatus.url}. Unless --max-loras has room for one more, both slow down.`,
    );
  }
  if (serving === "weights")
    onRemark("vLLM loads this checkpoint in place of its own weights, and keeps it until it is restarted.");
  const cluster = await connectCluster(
    { ...config, takeOverWeights: false },
    { runId, onEvent: ({ message }) => onRemark(message), signal },
  );
  defer(() => cluster.close());
  return cluster;
}

/** What the replicas serve now. The cluster stops sampling if that changes; this is what a resume is held to. */
export async function servedSubject(config: VllmConfig, adapter: string | undefined): Promise<Subject> {
  const statuses = await look(config);
  statuses.forEach(requireStartingWeights);
  const { served, label } = statuses[0] as ReplicaStatus;
  const other = statuses.find((status) => status.served.root !== served.root);
  if (other) {
    throw new InputError(
      `${statuses[0]?.url} serves ${served.root}, and ${other.url} serves ${other.served.root}, so no one model ` +
        "would be scored. Start them on the same --model.",
    );
  }
  const card = served.adapters.find(({ id }) => id === adapter);
  if (adapter !== undefined && card === undefined) {
    const names = served.adapters.map(({ id }) => id).join(", ") || "none";
    throw new InputError(`vLLM serves no adapter named ${adapter}. Its adapters are: ${names}.`);
  }
  const weights = [label === STARTING_LABEL ? null : label, card?.root].filter(Boolean).join(" with ");
  const [checksums] = answersOf(
    await survey({ ...config, urls: [String(statuses[0]?.url)] }, (api) => api.checksums()),
  );
  return {
    model: adapter ?? served.name,
    checkpoint: null,
    weights: weights || null,
    root: served.root,
    ...(checksums && { checksum: digest(Object.entries(checksums).sort()) }),
  };
}

/** A run's whole weights stay on a replica, under the name of the model that they replaced. */
function requireStartingWeights({ url, served, label }: ReplicaStatus): void {
  const owner = ownerOf(label);
  if (owner !== null) {
    throw new InputError(
      `The run ${owner} is changing the weights on ${url}, so no one model would be scored. ${ELSEWHERE}`,
    );
  }
  const lastRun = readLabel(label)?.runId;
  if (lastRun === undefined) return;
  throw new InputError(
    `${url} holds weights that the run ${lastRun} loaded, and not those of ${served.name}. Score a run's weights ` +
      "with `eval RUN`, and its starting weights with `eval RUN --checkpoint 0`. Or restart vLLM.",
  );
}

async function look(config: VllmConfig): Promise<ReplicaStatus[]> {
  return answersOf(
    await survey(config, async (api) => ({
      url: api.url,
      served: await api.servedModel(),
      label: await api.label(),
    })),
  );
}

function usersOf({ served, label }: ReplicaStatus): string[] {
  return [ownerOf(label), ...served.adapters.map(({ id }) => readLabel(id)?.runId)].filter(
    (id) => typeof id === "string",
  );
}
