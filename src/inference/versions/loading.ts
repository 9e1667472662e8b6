/** The two ways of putting a version on a replica. */
import { SpiceError } from "../../base/errors.ts";
import { range } from "../../base/numbers.ts";
import { ownerOf, readLabel, writeLabel } from "../client/labels.ts";
import type { Quirks } from "../client/quirks.ts";
import type { VllmApi } from "../client/vllm-api.ts";
import { hasStatus, ServerFault, UnfitReplicaError } from "../errors.ts";
import { FIXES } from "../fixes.ts";
import { probeGap } from "./probe.ts";
import { describeVersion, type ServedVersion } from "./served-versions.ts";
import { broadcast, soleLabel } from "./single-server.ts";

const STRAY_LOOKS = 4;

/** The replica answered a load with a server error, which may be a passing fault or a missing folder. */
export class LoadFault extends ServerFault {}

export async function loadAdapter(api: VllmApi, servedVersion: ServedVersion): Promise<void> {
  const { name, path } = servedVersion;
  await api.command("/v1/load_lora_adapter", { lora_name: name, lora_path: path }).catch((error) => {
    if (!(error instanceof ServerFault) || error.status === null) throw error;
    // An earlier load whose answer was lost.
    if (error.message.includes("already been loaded")) return;
    if (error.message === "HTTP 404: Not Found") {
      throw new UnfitReplicaError(`It cannot load adapters. ${FIXES.adapterRoutes}`);
    }
    const fix = /rank/i.test(error.message) ? "Raise vLLM's --max-lora-rank." : FIXES.storage;
    const message = `It could not load ${path} (${error.message}). ${fix}`;
    throw error.isRefusal ? new UnfitReplicaError(message) : new LoadFault(message);
  });
}

export async function unloadAdapter(api: VllmApi, name: string): Promise<void> {
  await api.command("/v1/unload_lora_adapter", { lora_name: name }).catch((error) => {
    if (!hasStatus(error, 404)) throw error;
  });
}

/** Takes off what is left of a run's adapters where a balancer has come to hide several servers. */
export async function unloadStrays(api: VllmApi, runId: string): Promise<void> {
  const lists = await Promise.all(range(STRAY_LOOKS).map(() => api.servedModel({ fresh: true })));
  for (const name of new Set(lists.flatMap(({ adapters }) => adapters.map(({ id }) => id)))) {
    if (readLabel(name)?.runId === runId)
      await broadcast(api, "/v1/unload_lora_adapter", { lora_name: name });
  }
}

export function requireOwnable(label: string | null, runId: string, takeOver: boolean): void {
  const owner = ownerOf(label);
  if (owner !== null && owner !== runId && !takeOver) {
    throw new UnfitReplicaError(`Its weights belong to the run ${owner}. ${FIXES.takeOver}`);
  }
}

export interface LoadOptions {
  /** Requests are frozen, and go on with what they have cached. Otherwise they end first. */
  inFlight?: boolean;
  /** May still call the load off. */
  whilePaused?(claim: string): Promise<void>;
  beforeResuming?(): void;
}

/**
 * Replaces the weights, whatever state an earlier attempt left. The label changes before the weights do, so whoever
 * reads it after a sample knows whether that sample can be trusted.
 */
export async function loadWeights(
  api: VllmApi,
  runId: string,
  path: string,
  label: string,
  { inFlight, whilePaused, beforeResuming }: LoadOptions = {},
): Promise<void> {
  const claim = writeLabel({ state: "loading", runId, detail: readLabel(label)?.detail ?? label });
  const lostClaim = new ServerFault("it restarted, or someone else took it, during a load");
  await api.setLabel(claim);
  if ((await api.label()) !== claim) throw lostClaim;
  await api.command(inFlight ? "/pause?mode=keep&clear_cache=false" : "/pause?mode=wait");
  await whilePaused?.(claim);
  if ((await api.label()) !== claim) throw lostClaim;
  await reload(api, path);
  // Our own requests are salted by version. This is for the replica's other clients, and frees the room.
  // It would fail while requests hold part of the cache.
  if (!inFlight) await api.command("/reset_prefix_cache");
  if ((await api.label()) !== claim) {
    // Our load may have landed on top of theirs, so their label must not stand.
    await api.setLabel(writeLabel({ state: "damaged", runId, detail: "contested" }));
    throw lostClaim;
  }
  await api.setLabel(label);
  beforeResuming?.();
  await api.command("/resume");
}

async function reload(api: VllmApi, path: string): Promise<void> {
  const call = { method: "reload_weights", kwargs: { weights_path: path } };
  await api.command("/collective_rpc", call).catch((error) => {
    if (!(error instanceof ServerFault) || error.status === null) throw error;
    throw new LoadFault(`It could not load ${path} (${error.message}). ${FIXES.storage}`);
  });
}

/** Gives up this run's claim. The weights stay, and the label goes on saying that a run has changed them. */
export async function releaseWeights(api: VllmApi, runId: string): Promise<void> {
  const text = await soleLabel(api);
  const label = readLabel(text);
  if (!label || ownerOf(text) !== runId) return;
  const isWhole = label.state === "serving" || (await repair(api));
  await api.setLabel(writeLabel({ ...label, state: isWhole ? "released" : "damaged" }));
  await api.command("/resume");
}

/** After a load that failed, vLLM still looks healthy, and its next request kills the engine. */
async function repair(api: VllmApi): Promise<boolean> {
  try {
    await reload(api, (await api.servedModel()).root);
    await api.command("/reset_prefix_cache");
    return true;
  } catch {
    return false;
  }
}

/** Stops the run if a replica that has just loaded a version does not compute what the trainer does. */
export async function requireProbe(
  api: VllmApi,
  baseModel: string,
  servedVersion: ServedVersion,
  quirks: Quirks,
): Promise<void> {
  const gap = await probeGap(api, servedVersion.adapter ?? baseModel, servedVersion.probe, quirks);
  if (servedVersion.serving === "weights" && (await api.label()) !== servedVersion.name) {
    throw new ServerFault("it restarted, or someone else took it, after a load");
  }
  const { probeTolerance } = api.config;
  if (gap <= probeTolerance) return;
  throw new SpiceError(
    `${api.url} loaded ${describeVersion(servedVersion)} from ${servedVersion.path}, but its logprobs on the probe ` +
      `differ from the trainer's by ${gap.toFixed(3)} a token, above the ${probeTolerance} allowed. ${FIXES.sameWeights}`,
  );
}
