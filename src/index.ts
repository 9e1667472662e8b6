/** The library. Everything exported here keeps working in every later release. */
import { loadConfig } from "./config/load.ts";
import type { Settings } from "./config/schema.ts";
import type { RunResult } from "./loop/run.ts";
import type { Plugin } from "./methods/plugin.ts";
import { RunReader } from "./runlog/reader.ts";
import type { Episode, IterationRecord, Manifest, RunEvent } from "./runlog/records.ts";

export { InputError, SpiceError } from "./base/errors.ts";
export type { Config, Settings } from "./config/schema.ts";
export type { RunResult } from "./loop/run.ts";
export type { Plugin, PluginDocument } from "./methods/plugin.ts";
export type {
  Attempt,
  Episode,
  IterationRecord,
  Manifest,
  Reply,
  Rollout,
  RunEvent,
  Task,
} from "./runlog/records.ts";
export { type VerifierOptions, verify } from "./verifier/index.ts";
export type { Verdict } from "./verifier/types.ts";

export interface RunOptions {
  /** The run folder. The same one again resumes. */
  out: string;
  /** A recipe's name or a YAML file. By default `spice`. */
  recipe?: string;
  /** Config keys, laid over the recipe. */
  settings?: Settings;
  /** Your own reward, verifier or documents. */
  plugin?: Plugin;
  /** Start vLLM and the trainer on this machine, as `--local` does. */
  local?: boolean;
  /** False only samples and logs, as `--no-train` does. */
  train?: boolean;
  onIteration?(record: IterationRecord): void;
  onEvent?(event: RunEvent): void;
  /** Stops the run cleanly; `run` then rejects with the signal's reason. */
  signal?: AbortSignal;
}

/**
 * Trains, as the `run` command does, and prints nothing.
 *
 * @example
 * await run({ out: "runs/first", local: true, plugin: { reward: ({ passRate }) => 1 - passRate } });
 */
export async function run(options: RunOptions): Promise<RunResult> {
  const { out, recipe, settings = {}, plugin, local = false, train = true, signal } = options;
  const config = await loadConfig({
    recipe,
    local,
    overrides: [{ values: settings, origin: () => "settings" }],
  });
  const { runExperiment } = await import("./loop/run.ts");
  const observer = {
    onIteration: (record: IterationRecord) => options.onIteration?.(record),
    onEvent: options.onEvent,
  };
  return runExperiment({ config, out, trains: train, local, plugin, observers: [observer], signal });
}

export interface LoggedRun {
  manifest: Manifest;
  /** The iterations that were finished when the run was opened. */
  iterations: IterationRecord[];
  /** The scored episodes of one finished iteration, or of all. */
  episodes(iteration?: number): AsyncIterable<Episode>;
}

/**
 * Opens a finished, running or crashed run.
 *
 * @example
 * for await (const episode of (await readRun("runs/first")).episodes()) console.log(episode.format);
 */
export async function readRun(folder: string): Promise<LoggedRun> {
  const reader = await RunReader.open(folder);
  const iterations = await reader.iterations();
  return {
    manifest: reader.manifest,
    iterations,
    async *episodes(wanted) {
      for (const { iteration } of iterations) {
        if (wanted === undefined || wanted === iteration) yield* reader.episodes(iteration);
      }
    },
  };
}
