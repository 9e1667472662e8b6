import { type Defer, withCleanUp } from "../base/cleanup.ts";

/** What a command shares with all the work that it starts. */
export interface Activity {
  signal: AbortSignal;
  onRemark(text: string): void;
  defer: Defer;
}

export interface StoppableActivity extends Activity {
  stop(reason: unknown): void;
}

export async function withActivity<T>(
  { signal: outer, onRemark }: Omit<Activity, "defer">,
  work: (activity: StoppableActivity) => Promise<T>,
): Promise<T> {
  const stopper = new AbortController();
  const signal = AbortSignal.any([outer, stopper.signal]);
  const stop = (reason: unknown): void => stopper.abort(reason);
  try {
    return await withCleanUp((defer) => work({ signal, onRemark, defer, stop }));
  } catch (error) {
    // Whatever was interrupted reports only that; the reason is what the user needs.
    throw signal.aborted ? signal.reason : error;
  }
}
