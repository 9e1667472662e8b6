import { range } from "../../base/numbers.ts";

/**
 * The size of each item's cluster, under average linkage that merges while the distance is below `threshold`.
 * It follows chains of nearest neighbours, in quadratic time, and overwrites `distances`.
 */
export function clusterSizes(distances: Float64Array, threshold: number): number[] {
  const count = Math.sqrt(distances.length);
  const between = (a: number, b: number): number => distances[a * count + b] as number;
  const open = new Map(range(count).map((item) => [item, [item]]));
  const sizes = range(count).map(() => 1);
  const chain: number[] = [];

  const merge = (kept: number, gone: number): void => {
    const [own, added] = [open.get(kept) ?? [], open.get(gone) ?? []];
    const members = [...own, ...added];
    open.set(kept, members).delete(gone);
    for (const member of members) sizes[member] = members.length;
    for (const other of open.keys()) {
      const average =
        (own.length * between(kept, other) + added.length * between(gone, other)) / members.length;
      distances[kept * count + other] = average;
      distances[other * count + kept] = average;
    }
  };

  while (open.size > 0) {
    const previous = chain.at(-2);
    const tip = chain.at(-1) ?? (open.keys().next().value as number);
    if (chain.length === 0) chain.push(tip);
    // On a tie the chain turns back, so that it cannot circle.
    let [nearest, least] = previous === undefined ? [tip, threshold] : [previous, between(tip, previous)];
    for (const other of open.keys()) {
      if (other !== tip && between(tip, other) < least) [nearest, least] = [other, between(tip, other)];
    }
    if (nearest === tip) {
      // A mean of distances that all reach the threshold reaches it too, so this cluster is final.
      open.delete(tip);
      chain.pop();
    } else if (nearest === previous) {
      merge(previous, tip);
      chain.length -= 2;
    } else chain.push(nearest);
  }
  return sizes;
}
