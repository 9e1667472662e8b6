import { withSignals } from "../base/abort.ts";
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

/** Fails with the reason for which it was stopped, since whatever was interrupted reports only that. */
export function withActivity<T>(
  { signal: outer, onRemark }: Omit<Activity, "defer">,
  work: (activity: StoppableActivity) => Promise<T>,
): Promise<T> {
  return withSignals([outer], (signal, stop) =>
    withCleanUp((defer) => work({ signal, onRemark, defer, stop })),
  );
}
