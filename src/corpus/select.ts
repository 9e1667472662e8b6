import { createHash } from "node:crypto";
import { sum } from "../base/numbers.ts";
import type { Domain } from "../config/sections/corpus.ts";
import type { OpenSource } from "./open-source.ts";
import { addSkips, noSkips, type Skips } from "./reading/skips.ts";
import type { Pool } from "./sources.ts";
import { HashSet } from "./store/hash-set.ts";
import type { CorpusSummary } from "./types.ts";

export type Split = "train" | "held-out";

export interface SelectOptions {
  domain: Domain | null;
  heldOutShare: number;
  split: Split;
}

export interface SelectedSource extends OpenSource {
  /** The numbers, in its store, of the documents that can be drawn. */
  numbers: Uint32Array;
}

export interface Selection {
  pools: Pool<SelectedSource>[];
  fingerprint: string;
  skips: Skips;
  /** Distinct documents of the wanted domain, in both splits. */
  eligible: number;
  heldOut: number;
  characters: CorpusSummary["characters"];
}

/** Settles which documents can be drawn: those of the domain and the split, and the first of any that are alike. */
export async function selectDocuments(
  pools: readonly Pool<OpenSource>[],
  options: SelectOptions,
): Promise<Selection> {
  const seen = new HashSet(sum(pools.flatMap(({ members }) => members.map(({ store }) => store.size))));
  const fingerprint = createHash("sha256");
  const lengths = new Map<number, number>();
  const selection = { pools: [] as Pool<SelectedSource>[], skips: noSkips(), eligible: 0, heldOut: 0 };

  const select = async (source: OpenSource): Promise<SelectedSource> => {
    const numbers = new Uint32Array(source.store.size);
    let count = 0;
    addSkips(selection.skips, source.store.skips);
    await source.store.forEachEntry(({ textHash, domain, characters }, number) => {
      if (options.domain !== null && (source.domain ?? domain) !== options.domain) return;
      if (!seen.add(textHash)) {
        selection.skips.counts.duplicate++;
        return;
      }
      selection.eligible++;
      const isHeldOut = textHash.readUInt32BE(0) < options.heldOutShare * 2 ** 32;
      if (isHeldOut) selection.heldOut++;
      if (isHeldOut !== (options.split === "held-out")) return;
      numbers[count++] = number;
      fingerprint.update(textHash);
      lengths.set(characters, (lengths.get(characters) ?? 0) + 1);
    });
    return { ...source, numbers: numbers.subarray(0, count) };
  };

  const totalWeight = sum(pools.map(({ weight }) => weight));
  for (const { weight, members } of pools) {
    const selected: SelectedSource[] = [];
    for (const source of members) selected.push(await select(source));
    selection.pools.push({ weight, members: selected });
    fingerprint.update(`share ${(weight / totalWeight).toPrecision(9)}`);
  }
  return {
    ...selection,
    fingerprint: fingerprint.digest("hex").slice(0, 32),
    characters: describeLengths(lengths),
  };
}

function describeLengths(counts: ReadonlyMap<number, number>): CorpusSummary["characters"] {
  const sorted = [...counts].sort(([a], [b]) => a - b);
  const documents = sum(counts.values());
  const quantile = (share: number): number => {
    let below = 0;
    for (const [length, count] of sorted) {
      below += count;
      if (below >= share * documents) return length;
    }
    return 0;
  };
  const total = sum(sorted.map(([length, count]) => length * count));
  return { total, min: quantile(0), median: quantile(0.5), p95: quantile(0.95), max: quantile(1) };
}
