import type { Defer } from "../../base/cleanup.ts";
import type { Config } from "../../config/schema.ts";
import type { RunLayout } from "../../runlog/layout.ts";
import { TrackerFeed } from "./feed.ts";
import { MlflowTracker } from "./mlflow.ts";
import { WandbTracker } from "./wandb.ts";

/** How long the end of a run waits for its trackers. Someone who stopped it is waiting too. */
const CLOSING_SECONDS = { finished: 120, stopped: 5 };

/** The observers that feed the trackers which the config names. */
export function startTrackers(
  { monitoring: { wandb, mlflow } }: Config,
  layout: RunLayout,
  { onRemark, defer, signal }: { onRemark(text: string): void; defer: Defer; signal: AbortSignal },
): TrackerFeed[] {
  const feeds = [wandb && new WandbTracker(wandb, layout.root, onRemark), mlflow && new MlflowTracker(mlflow)]
    .filter((tracker) => tracker !== null)
    .map((tracker) => new TrackerFeed(tracker, layout, onRemark));
  defer(async () => {
    await Promise.all(
      feeds.map((feed) => feed.close(CLOSING_SECONDS[signal.aborted ? "stopped" : "finished"])),
    );
  });
  return feeds;
}
