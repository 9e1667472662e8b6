import type { ServedModel, VllmApi } from "../client/vllm-api.ts";
import { nameSome } from "../problems.ts";
import type { Check, ReplicaNeeds } from "../types.ts";

export interface Subject {
  api: VllmApi;
  served: ServedModel;
  label: string | null;
  /** Paused or half loaded, so that it must not be sampled. */
  isHalted: boolean;
  needs: ReplicaNeeds;
}

export type Finding = Omit<Check, "name">;

/** Null when the run does not depend on it. */
export type Inspection = (subject: Subject) => Promise<Finding | null>;

export const ok = (detail: string): Finding => ({ status: "ok", detail });
export const warning = (detail: string, fix: string): Finding => ({ status: "warning", detail, fix });
export const failed = (detail: string, fix?: string): Finding => ({ status: "failed", detail, fix });

/** One check for each distinct finding, naming the replicas that it holds for. */
export function merge(found: readonly (readonly [url: string, check: Check])[]): Check[] {
  const groups = new Map<string, { check: Check; urls: string[] }>();
  for (const [url, check] of found) {
    const key = JSON.stringify(check);
    groups.set(key, { check, urls: [...(groups.get(key)?.urls ?? []), url] });
  }
  return [...groups.values()].map(({ check, urls }) => ({
    ...check,
    detail: `${nameSome(urls)}: ${check.detail}`,
  }));
}
