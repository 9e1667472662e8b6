/** Which side of a run waits for the other, and what would help. */
import { sum } from "../base/numbers.ts";
import { percent } from "../base/text.ts";
import type { IterationRecord, LoggedEvent } from "../runlog/records.ts";

/** Above this share of the time at work, the trainer sets the pace. */
const BUSY = 0.85;
const IDLE = 0.5;
/** A shorter wait is not worth stale samples. */
const WORTH_OVERLAPPING = 0.15;

/** As many as it takes to judge. */
export const BALANCE_ITERATIONS = 4;

/** The same for the end of a logged run, leaving out the time before a resume. */
export function describeLatestBalance(
  records: readonly IterationRecord[],
  events: readonly LoggedEvent[],
  maxStaleness: number,
): string | null {
  const resumed = events.findLast(({ kind }) => kind === "resumed")?.time ?? "";
  const latest = records.filter(({ finishedAt }) => finishedAt > resumed).slice(-BALANCE_ITERATIONS);
  return latest.length < BALANCE_ITERATIONS ? null : describeBalance(latest, maxStaleness);
}

/** `records` follow each other without a pause between them. Null if there is nothing to say. */
export function describeBalance(records: readonly IterationRecord[], maxStaleness: number): string | null {
  const [first, ...later] = records;
  const last = later.at(-1);
  if (!first || !last) return null;
  const seconds = (Date.parse(last.finishedAt) - Date.parse(first.finishedAt)) / 1000;
  const updating = sum(later.map(({ seconds: { training, loading } }) => training + loading)) / seconds;
  if (!(updating > 0)) return null;
  // Early steps are taken during sampling, so the trainer works for longer than it is waited for.
  const early = sum(
    later.map(({ update, seconds: { training } }) => Math.max(0, (update?.seconds ?? 0) - training)),
  );
  const working = Math.min(updating + early / seconds, 1);
  const share = percent(working);
  if (maxStaleness === 0) {
    if (updating < WORTH_OVERLAPPING) return null;
    const slower = updating > 1 - working ? "the trainer" : "vLLM";
    return (
      `vLLM waits for updates ${percent(Math.min(updating, 1))} of the time, and the trainer waits for samples ${early > 0 ? percent(1 - working) : "the rest"}. More GPUs would help ` +
      `${slower} most. A run with maxStaleness=1 lets both work at once, on samples that are one version old.`
    );
  }
  if (working > BUSY)
    return `Updates take ${share} of the time, so vLLM waits for them. Move GPUs to the trainer.`;
  return working < IDLE
    ? `Updates take only ${share} of the time, so the trainer waits. Move GPUs to vLLM.`
    : null;
}
