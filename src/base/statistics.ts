import { sum } from "./numbers.ts";

export interface Interval {
  low: number;
  high: number;
}

/** Standard deviations on each side of a 95% interval. */
export const Z_95 = 1.959964;

/** Wilson's score interval for a share. It stays within 0 to 1, and is all of that for no trials. */
export function wilsonInterval(successes: number, trials: number, z: number = Z_95): Interval {
  if (trials === 0) return { low: 0, high: 1 };
  const centre = successes + z ** 2 / 2;
  const reach = z * Math.sqrt((successes * (trials - successes)) / trials + z ** 2 / 4);
  return {
    low: successes === 0 ? 0 : (centre - reach) / (trials + z ** 2),
    high: successes === trials ? 1 : (centre + reach) / (trials + z ** 2),
  };
}

/** Trials that may all go the same way, such as the questions about one document. */
export interface Cluster {
  hits: number;
  total: number;
}

export interface ClusteredShare extends Cluster, Interval {
  share: number;
  /** How many independent trials the clusters are worth at the least (Kish's effective size). */
  trials: number;
}

/** A pooled share, with an interval that holds however alike a cluster's trials are. Null for no trials. */
export function clusteredShare(clusters: readonly Cluster[], z: number = Z_95): ClusteredShare | null {
  const total = sum(clusters.map((cluster) => cluster.total));
  if (total === 0) return null;
  const hits = sum(clusters.map((cluster) => cluster.hits));
  const share = hits / total;
  const trials = total ** 2 / sum(clusters.map((cluster) => cluster.total ** 2));
  return { hits, total, share, trials, ...wilsonInterval(share * trials, trials, z) };
}

export function median(values: readonly number[]): number | null {
  const sorted = values.toSorted((a, b) => a - b);
  const [below, above] = [sorted[(sorted.length - 1) >> 1], sorted[sorted.length >> 1]];
  return below === undefined || above === undefined ? null : (below + above) / 2;
}

/** The standard error is never quite 0, so that a constant figure does not move by rounding. */
export function meanWithError(values: readonly number[]): { mean: number; error: number } {
  const mean = sum(values) / values.length;
  const variance = sum(values.map((value) => (value - mean) ** 2)) / (values.length - 1);
  return { mean, error: Math.max(1e-9, Math.sqrt(variance / values.length)) };
}

/** Student's t for the normal quantile `z`, by Fisher's expansion. At 99% it is within 2% from 4 degrees on. */
export function studentQuantile(z: number, degrees: number): number {
  return (
    z +
    (z ** 3 + z) / (4 * degrees) +
    (5 * z ** 5 + 16 * z ** 3 + 3 * z) / (96 * degrees ** 2) +
    (3 * z ** 7 + 19 * z ** 5 + 17 * z ** 3 - 15 * z) / (384 * degrees ** 3)
  );
}
