import { mean } from "../../src/base/numbers.ts";
import { estimateDifference, estimateScore } from "../../src/evaluation/estimates.ts";
import type { Estimate } from "../../src/runlog/evaluations.ts";

/** Percentage points, with a 95% interval over documents or tasks. */
export interface Points {
  value: number;
  interval: [low: number, high: number];
}

/** The same documents or tasks, before and after training. */
export interface Change {
  before: Points | null;
  after: Points | null;
  gain: Points | null;
}

export const toPoints = (share: number): number => Math.round(1000 * share) / 10;

export function pointsOf(estimate: Estimate | null): Points | null {
  return (
    estimate && {
      value: toPoints(estimate.score),
      interval: [toPoints(estimate.interval[0]), toPoints(estimate.interval[1])],
    }
  );
}

export function changeOf(before: ReadonlyMap<unknown, number>, after: ReadonlyMap<unknown, number>): Change {
  const differences = [...after].flatMap(([key, share]) =>
    before.has(key) ? share - Number(before.get(key)) : [],
  );
  return {
    before: pointsOf(estimateScore([...before.values()])),
    after: pointsOf(estimateScore([...after.values()])),
    gain: pointsOf(estimateDifference(differences)),
  };
}

export function meanGain(changes: readonly Change[]): number | null {
  const gain = mean(changes.flatMap((change) => change.gain?.value ?? []));
  return gain === null ? null : toPoints(gain / 100);
}
