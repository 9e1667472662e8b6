import { randomBytes } from "node:crypto";
import { InputError } from "../../base/errors.ts";
import type { VllmConfig } from "../../config/sections/vllm.ts";
import { writeLabel } from "../client/labels.ts";
import type { PolicyVersion } from "../types.ts";

/** A version as the replicas know it. `as-is` is whatever they already serve. */
export interface Publication extends Omit<PolicyVersion, "serving"> {
  serving: PolicyVersion["serving"] | "as-is";
  /** Its label or adapter name, which is never used for other weights. */
  name: string;
  /** The adapter that requests name, if any. */
  adapter: string | null;
}

/** The path of a trainer's folder on vLLM's side. The longest matching prefix wins. */
export function pathOnVllm(path: string, pathMap: VllmConfig["pathMap"]): string {
  const bare = (folder: string): string => folder.replace(/\/+$/, "");
  const [match] = pathMap
    .filter(({ trainer }) => `${path}/`.startsWith(`${bare(trainer)}/`))
    .sort((a, b) => bare(b.trainer).length - bare(a.trainer).length);
  return match ? bare(match.vllm) + path.slice(bare(match.trainer).length) : path;
}

export function publicationOf(version: PolicyVersion, runId: string, config: VllmConfig): Publication {
  const isAdapter = version.serving === "adapter";
  // The random part keeps it apart from a killed controller's version of the same number, and from its cache.
  const detail = `${version.policy}/v${version.version}/${randomBytes(4).toString("hex")}`;
  const name = writeLabel({ state: isAdapter ? "adapter" : "serving", runId, detail });
  return {
    ...version,
    path: pathOnVllm(version.path, config.pathMap),
    name,
    adapter: isAdapter ? name : null,
  };
}

export function publicationAsIs(policy: string, adapter: string | null): Publication {
  const name = randomBytes(8).toString("hex");
  const probe = { tokenIds: [], logprobs: [] };
  return { policy, version: 0, serving: "as-is", path: "", probe, name, adapter };
}

export function describeVersion({ policy, version }: Publication): string {
  return `version ${version} of "${policy}"`;
}

/** What is published. A version is pending until one replica has passed its probe, and then current. */
export class Publications {
  readonly current = new Map<string, Publication>();
  private readonly waiting = new Map<Publication, () => void>();

  get pending(): Publication[] {
    return [...this.waiting.keys()];
  }

  get all(): Publication[] {
    return [...this.current.values(), ...this.waiting.keys()];
  }

  get useWholeWeights(): boolean {
    return this.all.some(({ serving }) => serving === "weights");
  }

  add(publication: Publication, onCurrent: () => void): void {
    if (this.all.length > 0 && this.useWholeWeights !== (publication.serving === "weights")) {
      throw new InputError(
        "Whole weights replace the model under everything else that a replica serves, so they cannot be sampled " +
          "together with adapters or the served model. Use them one after the other.",
      );
    }
    this.waiting.set(publication, onCurrent);
  }

  confirm(publication: Publication): void {
    const onCurrent = this.waiting.get(publication);
    if (!onCurrent) return;
    this.waiting.delete(publication);
    this.current.set(publication.policy, publication);
    onCurrent();
  }
}
