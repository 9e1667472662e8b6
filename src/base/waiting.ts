import { type Signals, unlessAborted } from "./abort.ts";

const LONGEST_TIMER_MS = 2 ** 31 - 1;

/** On a clock that never goes back. */
export function secondsNow(): number {
  return performance.now() / 1000;
}

/** Node fires a timer at once if its delay is too large. */
export function milliseconds(seconds: number): number {
  return Math.min(seconds * 1000, LONGEST_TIMER_MS);
}

export function sleep(seconds: number, signals: Signals): Promise<void> {
  let timer: NodeJS.Timeout;
  const elapsed = new Promise<void>((resolve) => {
    timer = setTimeout(resolve, milliseconds(seconds));
  });
  return unlessAborted(elapsed, ...signals).finally(() => clearTimeout(timer));
}

export function backoffSeconds(failures: number, longest: number): number {
  return Math.min(0.25 * 2 ** (failures - 1), longest);
}

/** Lets callers share runs of `work`, one at a time. Each caller gets a run that began after its call. */
export function coalesced<T>(work: () => Promise<T>): () => Promise<T> {
  let running: Promise<unknown> = Promise.resolve();
  let next: Promise<T> | null = null;
  return () => {
    if (next === null) {
      next = running.then(() => {
        next = null;
        return work();
      });
      running = next.catch(() => {});
    }
    return next;
  };
}
