import type { Checkpoint } from "../runlog/records.ts";

export interface Retention {
  keepLatest: number;
  /** The version in force after each multiple of these many iterations stays. 0 stands for none. */
  keepEvery: readonly number[];
}

export interface Pruning {
  below: number;
  keep: number[];
  doomed: Checkpoint[];
}

/** Which of one policy's checkpoints, given oldest first, can go. */
export function planPruning(
  checkpoints: readonly Checkpoint[],
  { keepLatest, keepEvery }: Retention,
  needed: { from: number; reference: number },
): Pruning {
  const below = Math.min(needed.from, (checkpoints.at(-1)?.version ?? 0) - keepLatest + 1);
  const isKept = ({ version, iterations }: Checkpoint, index: number): boolean => {
    // An iteration with nothing to learn from makes no version, so one version can span several.
    const replacedAt = checkpoints[index + 1]?.iterations ?? Number.POSITIVE_INFINITY;
    const spansMultiple = (every: number): boolean =>
      every > 0 && Math.ceil(iterations / every) * every < replacedAt;
    return version === 0 || version === needed.reference || keepEvery.some(spansMultiple);
  };
  const keep = checkpoints.filter(isKept).map(({ version }) => version);
  return {
    below,
    keep,
    doomed: checkpoints.filter(({ version }) => version < below && !keep.includes(version)),
  };
}
