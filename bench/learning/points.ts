import type { Estimate } from "../../src/runlog/evaluations.ts";

/** Percentage points, with a 95% interval over documents or tasks. */
export interface Points {
  value: number;
  interval: [low: number, high: number];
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
