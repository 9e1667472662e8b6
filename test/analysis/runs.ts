import { readFileSync, writeFileSync } from "node:fs";
import { type ReplayOptions, replayRun } from "../../src/analysis/replay/index.ts";
import type { Settings } from "../../src/config/schema.ts";
import { RunLayout } from "../../src/runlog/layout.ts";
import { collect, RunReader } from "../../src/runlog/reader.ts";
import { type ScriptedOptions, scriptedStack } from "../support/scripted-run.ts";

/** A finished run of the real loop, with a log that a test can edit. */
export async function finishedRun(settings: Settings = {}, options: ScriptedOptions = {}) {
  const stack = await scriptedStack(options);
  const small = { groupSize: 4, reasoner: { rolloutsPerTask: 4 }, log: { compression: "none" } } as const;
  const { iterations } = await stack.run({ ...small, ...settings });
  const reader = await RunReader.open(stack.out);
  const episodes = (
    await Promise.all(iterations.map(({ iteration }) => collect(reader.episodes(iteration))))
  ).flat();
  return {
    ...stack,
    reader,
    iterations,
    episodes,
    attempts: episodes.flatMap(({ attempts }) => attempts),
    layout: new RunLayout(stack.out),
    replay: (more: Partial<ReplayOptions> = {}) => replayRun(reader, { examples: 1000, ...more }),
  };
}

export function readLines(path: string) {
  return readFileSync(path, "utf8")
    .trim()
    .split("\n")
    .map((line) => JSON.parse(line));
}

/** Gives back what `edit` does. */
export function editLines<T>(path: string, edit: (values: ReturnType<typeof readLines>) => T): T {
  const values = readLines(path);
  const result = edit(values);
  writeFileSync(path, values.map((value) => `${JSON.stringify(value)}\n`).join(""));
  return result;
}
