import { existsSync } from "node:fs";
import { readFile } from "node:fs/promises";
import { basename, join } from "node:path";
import { messageOf } from "../../base/errors.ts";
import { coalesced } from "../../base/waiting.ts";
import { experimentSettings, withAllOptions } from "../../config/experiment.ts";
import { writeWhole } from "../../files/durable.ts";
import type { RunLayout } from "../../runlog/layout.ts";
import { RunReader } from "../../runlog/reader.ts";
import { FORMAT_VERSION, type RunEvent } from "../../runlog/records.ts";
import { timelineOf } from "../timeline.ts";
import { samplesOf } from "./samples.ts";
import type { Tracker } from "./tracker.ts";

/** An observer that keeps a tracker level with the run's log. The run never waits for it, and it catches up after a failure. */
export class TrackerFeed {
  private readonly stopper = new AbortController();
  private readonly cursorFile: string;
  private isOpen = false;
  /** How many moments the open tracker has taken. */
  private sent: number | null = null;
  private isFailing = false;

  constructor(
    private readonly tracker: Tracker,
    private readonly layout: RunLayout,
    private readonly onFailure: (text: string) => void,
  ) {
    this.cursorFile = join(layout.root, `${tracker.name.toLowerCase()}-sent.json`);
  }

  onStart(): void {
    void this.update();
  }

  onIteration(): void {
    void this.update();
  }

  onEvent({ kind }: RunEvent): void {
    if (kind === "evaluation") void this.update();
  }

  /** Sends what is left, for as long as this. The same command again sends the rest. */
  async close(seconds: number): Promise<void> {
    const timer = setTimeout(
      () => this.stopper.abort(new Error(`it was not done in ${seconds} s`)),
      seconds * 1000,
    );
    await this.update();
    await this.closeTracker().catch((error) => this.report(error));
    clearTimeout(timer);
  }

  private readonly update = coalesced(() =>
    this.sendMissing().catch(async (error) => {
      this.report(this.stopper.signal.reason ?? error);
      await this.closeTracker().catch(() => {});
    }),
  );

  private async sendMissing(): Promise<void> {
    const { tracker, layout } = this;
    const { signal } = this.stopper;
    if (!existsSync(layout.manifest)) return;
    const reader = await RunReader.open(layout.root);
    const { runId, model } = reader.manifest;
    const config = withAllOptions(reader.manifest);
    if (!this.isOpen) {
      this.isOpen = true;
      await tracker.open(
        { id: runId, name: basename(layout.root), settings: { model, ...experimentSettings(config) } },
        signal,
      );
    }
    this.sent ??= await this.storedCount();
    for (const moment of (await timelineOf(reader)).slice(this.sent)) {
      await tracker.send(
        moment,
        moment.kind === "iteration" ? await samplesOf(reader, moment.step) : null,
        signal,
      );
      this.sent++;
      if (!tracker.buffers) await this.storeCount(this.sent);
    }
    this.isFailing = false;
  }

  private storeCount(sent: number): Promise<void> {
    return writeWhole(this.cursorFile, [
      JSON.stringify({ formatVersion: FORMAT_VERSION, place: this.tracker.place, sent }),
    ]);
  }

  private async storedCount(): Promise<number> {
    const cursor = await readFile(this.cursorFile, "utf8")
      .then(JSON.parse)
      .catch(() => null);
    return cursor?.place === this.tracker.place ? cursor.sent : 0;
  }

  private async closeTracker(): Promise<void> {
    if (!this.isOpen) return;
    const { sent } = this;
    this.isOpen = false;
    this.sent = null;
    await this.tracker.close(this.stopper.signal);
    if (sent !== null) await this.storeCount(sent);
  }

  private report(error: unknown): void {
    if (!this.isFailing)
      this.onFailure(`${this.tracker.name} is behind the log, and will be tried again: ${messageOf(error)}`);
    this.isFailing = true;
  }
}
