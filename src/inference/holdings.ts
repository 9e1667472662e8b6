import { SpiceError } from "../base/errors.ts";
import { ServerFault, UnfitReplicaError } from "./errors.ts";
import { FIXES } from "./fixes.ts";
import { isHalfLoaded, readLabel, STARTING_LABEL } from "./labels.ts";
import {
  loadAdapter,
  loadWeights,
  releaseWeights,
  requireOwnable,
  requireProbe,
  unloadAdapter,
} from "./loading.ts";
import { probeGap } from "./probe.ts";
import { describeVersion, type Publication } from "./publications.ts";
import { NO_QUIRKS, type Quirks, quirksOf } from "./quirks.ts";
import type { ServedModel, VllmApi } from "./vllm-api.ts";

/** What a replica said of itself just now. */
export interface Sighting {
  served: ServedModel;
  label: string | null;
}

/** What the replicas of one cluster have in common. */
export interface Common {
  runId: string;
  model: ServedModel;
  /** For each publication served as it is, what the first replica to serve it held. */
  asIs: Map<Publication, string>;
}

/** The versions that one replica is known to hold, and the steps that change them. */
export class Holdings {
  /** Whether a load is waiting for its probe, which needs the engine to be running. */
  isProbing = false;
  quirks: Quirks = NO_QUIRKS;
  /** With the label of the whole weights, at the time, that each was checked on. */
  private readonly held = new Map<Publication, string | null>();
  private isKnownSingle = false;
  private touched: "adapters" | "weights" | null = null;

  constructor(private readonly common: Common) {}

  has(publication: Publication): boolean {
    return this.held.has(publication);
  }

  get all(): Publication[] {
    return [...this.held.keys()];
  }

  /** Forgets whatever the replica no longer has, and returns it. */
  dropMissing(sighting: Sighting): Publication[] {
    const missing = [...this.held].flatMap(([publication, label]) => {
      if (publication.serving === "as-is") this.requireUnchanged(publication, sighting);
      const { adapter } = publication;
      const hasAdapter = adapter === null || sighting.served.adapters.some(({ id }) => id === adapter);
      return hasAdapter && label === sighting.label ? [] : [publication];
    });
    for (const publication of missing) this.forget(publication);
    return missing;
  }

  async acquire(api: VllmApi, publication: Publication, sighting: Sighting): Promise<void> {
    const { runId, model } = this.common;
    const { serving, name, path } = publication;
    // A replica that is new to us, or has restarted, may have been set up differently.
    if (!this.isKnownSingle) this.quirks = await quirksOf(api);
    if (serving === "as-is") {
      this.requireUnchanged(publication, sighting);
      this.held.set(publication, sighting.label);
      return;
    }
    if (!this.isKnownSingle && (await api.hidesSeveralServers())) throw hiddenServers();
    if (serving === "weights") {
      // Only at first, or two living runs would take the replica from each other for ever.
      requireOwnable(await api.label(), runId, api.config.takeOverWeights && this.touched === null);
      this.held.clear();
      this.touched = "weights";
      await loadWeights(api, runId, path, name);
    } else {
      if (readLabel(sighting.label)) {
        throw new UnfitReplicaError(
          `A run has replaced the weights that adapters need. ${FIXES.startingWeights}`,
        );
      }
      this.touched = "adapters";
      await loadAdapter(api, publication);
    }
    // Not every vLLM says when it started, but every one says what it holds.
    if (!this.isKnownSingle && (await api.hidesSeveralServers(() => isListed(api, publication))))
      throw hiddenServers();
    this.isKnownSingle = true;
    this.isProbing = true;
    await requireProbe(api, model.name, publication, this.quirks).finally(() => {
      this.isProbing = false;
    });
    this.held.set(publication, serving === "weights" ? name : sighting.label);
  }

  /** Unloads this run's adapters that are not needed, those of an earlier controller too. */
  async unloadExcept(api: VllmApi, served: ServedModel, needed: readonly Publication[]): Promise<void> {
    if (this.touched !== "adapters" && !needed.some(({ serving }) => serving === "adapter")) return;
    for (const publication of this.all) if (!needed.includes(publication)) this.held.delete(publication);
    for (const { id } of served.adapters) {
      const isOurs = readLabel(id)?.runId === this.common.runId;
      if (isOurs && !needed.some(({ adapter }) => adapter === id)) await unloadAdapter(api, id);
    }
  }

  /**
   * Throws unless the replica still holds the version, and so held it for every sample that it has finished.
   * The label shows a restart or another run. The probe shows a reload by someone who left the label alone.
   */
  async vouchFor(api: VllmApi, publication: Publication): Promise<void> {
    const label = this.held.get(publication);
    // Without dev mode the weights cannot change, and a restarted replica answers 404 to an adapter's name.
    if (label === null) return;
    const { serving, adapter, probe } = publication;
    // The way round that quirk is too slow to take after every reply.
    const skipsProbe = serving === "as-is" || this.quirks.diesOnPromptLogprobs;
    const gap = skipsProbe ? 0 : await probeGap(api, adapter ?? this.common.model.name, probe, this.quirks);
    if (gap <= api.config.probeTolerance && (await api.label()) === label) return;
    // The next look at the replica ends the run if this was served as it is.
    this.forget(publication);
    throw new ServerFault(`it no longer holds ${describeVersion(publication)}`);
  }

  async release(api: VllmApi): Promise<void> {
    if (this.touched === "weights") await releaseWeights(api, this.common.runId);
    if (this.touched === "adapters") await this.unloadExcept(api, await api.servedModel(), []);
  }

  /** What looks like a restart may be a second server that has come up behind the same URL. */
  private forget(publication: Publication): void {
    this.held.delete(publication);
    this.isKnownSingle = false;
  }

  private requireUnchanged(publication: Publication, { served, label }: Sighting): void {
    const { adapter } = publication;
    const card = adapter === null ? served : served.adapters.find(({ id }) => id === adapter);
    if (!card) {
      throw new UnfitReplicaError(`It has no adapter named ${adapter}. Give it in vLLM's --lora-modules.`);
    }
    const first = this.common.asIs.get(publication);
    if (first === undefined && isHalfLoaded(label)) {
      throw new UnfitReplicaError(`A run left its weights half loaded. ${FIXES.startingWeights}`);
    }
    const now = `"${label ?? STARTING_LABEL}"${adapter === null ? "" : ` with ${card.root}`}`;
    if (first === undefined) this.common.asIs.set(publication, now);
    else if (first !== now) {
      throw new SpiceError(
        `The served weights changed, or differ between replicas: first ${first}, then ${now}. ` +
          "Their samples cannot be counted together. Use replicas that no run is training on.",
      );
    }
  }
}

async function isListed(api: VllmApi, { adapter, name }: Publication): Promise<boolean> {
  if (adapter === null) return (await api.label({ fresh: true })) === name;
  return (await api.servedModel({ fresh: true })).adapters.some(({ id }) => id === adapter);
}

function hiddenServers(): UnfitReplicaError {
  return new UnfitReplicaError(
    `It hides several servers, and a load would reach only one. ${FIXES.balancer}`,
  );
}
