import { messageOf } from "../../base/errors.ts";
import { sum } from "../../base/numbers.ts";
import { RunReader } from "../../runlog/reader.ts";
import type { Episode, IterationRecord, RunEvent } from "../../runlog/records.ts";
import { withoutReplyText } from "../without-text.ts";
import { WINDOW_EPISODES } from "./check.ts";
import { Diagnostics, describeWarning } from "./index.ts";

/** The episodes at a run's start from which the trends take their baseline. */
const OPENING_EPISODES = 128;

/** An observer of a run that tells of each warning once, when it begins to hold. */
export class LiveWarnings {
  private readonly diagnostics = new Diagnostics();
  private told = new Set<string>();
  private work = Promise.resolve();

  constructor(
    private readonly folder: string,
    private readonly tell: (event: RunEvent) => void,
    private readonly onFailure: (text: string) => void,
  ) {}

  onStart(finished: readonly IterationRecord[]): void {
    if (finished.length > 0) this.enqueue(() => this.catchUp(finished));
  }

  onIteration(record: IterationRecord, episodes: readonly Episode[]): void {
    this.enqueue(async () => {
      this.diagnostics.add(record, episodes);
      const active = this.diagnostics.warnings().filter((warning) => warning.active);
      const fresh = active.filter(({ kind }) => !this.told.has(kind));
      this.told = new Set(active.map(({ kind }) => kind));
      for (const warning of fresh) this.tell({ kind: "warning", message: describeWarning(warning) });
    });
  }

  /** Resolves when all that was observed has been told. */
  drain(): Promise<void> {
    return this.work;
  }

  /** A failure here must not end a run that is otherwise sound. */
  private enqueue(step: () => Promise<void>): void {
    this.work = this.work
      .then(step)
      .catch((error) => this.onFailure(`Warnings may be missing: ${messageOf(error)}`));
  }

  /** After a resume, reads only the episodes that the checks would still remember. */
  private async catchUp(finished: readonly IterationRecord[]): Promise<void> {
    const reader = await RunReader.open(this.folder);
    const total = sum(finished.map(({ episodes }) => episodes));
    let before = 0;
    for (const record of finished) {
      const episodes: Episode[] = [];
      if (before < OPENING_EPISODES || total - before - record.episodes < WINDOW_EPISODES) {
        for await (const episode of reader.episodes(record.iteration))
          episodes.push(withoutReplyText(episode));
      }
      this.diagnostics.add(record, episodes);
      before += record.episodes;
    }
  }
}
