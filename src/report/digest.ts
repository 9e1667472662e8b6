import { loggedEpisodes } from "../analysis/logged-episodes.ts";
import { Diagnostics } from "../analysis/warnings/index.ts";
import { withoutReplyText } from "../analysis/without-text.ts";
import { InputError } from "../base/errors.ts";
import { sum } from "../base/numbers.ts";
import { grouped } from "../base/text.ts";
import type { RunReader } from "../runlog/reader.ts";
import type { Episode, IterationRecord, LoggedEvent } from "../runlog/records.ts";
import { assess } from "./assessment.ts";
import { meanScore } from "./changes.ts";
import type { IterationSummary, RunSummary } from "./data.ts";
import { countPassRates } from "./pass-rates.ts";
import { Revisits } from "./revisits.ts";
import type { NamedRun } from "./runs.ts";
import { runStatus } from "./status.ts";

export interface DigestWatcher {
  onEpisode?(episode: Episode): void;
  onProgress?(run: string, done: number, total: number): void;
}

const LATEST_EVENTS = 200;

/** Boils a run down for the page. It reads each finished iteration once, and holds one episode's replies at a time. */
export class RunDigest {
  private readonly iterations: IterationSummary[] = [];
  private readonly diagnostics = new Diagnostics();
  private readonly revisits = new Revisits();
  private readonly damage: string[] = [];

  constructor(private readonly watcher: DigestWatcher = {}) {}

  /** Reads what is new since the last call. One call at a time. */
  async update({ name, reader }: NamedRun): Promise<RunSummary> {
    const records = await reader.iterations();
    for (const record of records.slice(this.iterations.length)) {
      await this.add(reader, record);
      this.watcher.onProgress?.(name, this.iterations.length, records.length);
    }
    const evaluations = await reader.evaluations();
    const { model, createdAt, config, trains } = reader.manifest;
    return {
      name,
      model,
      createdAt,
      config,
      status: runStatus(reader, records.length),
      iterations: [...this.iterations],
      unfinishedIterations: reader.unfinishedIterations(records.length),
      evaluations: evaluations.map((record) => ({ ...record, mean: meanScore(record.benchmarks) })),
      assessment: assess(trains, records, evaluations),
      warnings: this.diagnostics.warnings(),
      mishaps: this.mishaps(),
      revisits: this.revisits.widest(),
      events: await latestEvents(reader),
    };
  }

  /** Episodes that were deleted or damaged cost their own part of the report, and not the curves. */
  private async add(reader: RunReader, record: IterationRecord): Promise<void> {
    const episodes: Episode[] = [];
    try {
      for await (const episode of loggedEpisodes(reader, record.iteration)) {
        this.watcher.onEpisode?.(episode);
        this.revisits.add(episode);
        episodes.push(withoutReplyText(episode));
      }
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      this.damage.push(error.message);
    }
    this.diagnostics.add(record, episodes);
    this.iterations.push({ ...record, passRates: countPassRates(episodes) });
  }

  private mishaps(): string[] {
    const counts: [what: string, count: number, detail?: string][] = [
      ["Episodes that could not be played", sum(this.iterations.map(({ faults }) => faults))],
      [
        "Optimiser steps skipped for a non-finite gradient",
        sum(this.iterations.map(({ update }) => update?.skippedSteps ?? 0)),
      ],
      ["Iterations whose episodes could not all be read", this.damage.length, this.damage[0]],
    ];
    return counts
      .filter(([, count]) => count > 0)
      .map(([what, count, detail = ""]) => `${what}: ${grouped(count)}. ${detail}`.trim());
  }
}

async function latestEvents(reader: RunReader): Promise<LoggedEvent[]> {
  const events: LoggedEvent[] = [];
  for await (const event of reader.events()) if (events.push(event) > LATEST_EVENTS) events.shift();
  return events;
}
