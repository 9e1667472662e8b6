/** Whether a folder can take a new run, or go on with the one that it holds. */
import { existsSync, mkdirSync, readdirSync } from "node:fs";
import { InputError, messageOf } from "../base/errors.ts";
import { type Difference, differences, experimentDifferences } from "../config/experiment.ts";
import type { RunLayout } from "./layout.ts";
import { RunReader } from "./reader.ts";
import { type Experiment, INLINE_PLUGIN, type Manifest } from "./records.ts";

const RUN_FILES: readonly string[] = ["metrics.jsonl", "episodes", "journal"];

export function makeRunFolder({ root }: RunLayout): void {
  try {
    mkdirSync(root, { recursive: true });
  } catch (error) {
    throw new InputError(`Cannot use ${root} as the run folder: ${messageOf(error)}. Give another --out.`);
  }
}

/** The manifest of the run in this folder, if it is the same experiment; null if there is no run yet. */
export async function resumableManifest(layout: RunLayout, experiment: Experiment): Promise<Manifest | null> {
  if (!existsSync(layout.manifest)) {
    const taken = readdirSync(layout.root).find((name) => RUN_FILES.includes(name) || name === "config.yaml");
    if (taken)
      throw new InputError(`${layout.root} has no run.json, but holds ${taken}. Give another --out.`);
    return null;
  }
  const { manifest } = await RunReader.open(layout.root);
  const changes = describeChanges(manifest, experiment);
  if (changes.length === 0) return manifest;
  throw new InputError(
    [
      `${layout.root} holds a run of another experiment:`,
      ...changes.map((change) => `  ${change}`),
      `Undo that (its settings are in ${layout.config}), or give another --out.`,
    ].join("\n"),
  );
}

function describeChanges(logged: Experiment, wanted: Experiment): string[] {
  const show = ({ key, before, after }: Difference): string =>
    `${key}: was ${JSON.stringify(before)}, is now ${JSON.stringify(after)}`;
  return [
    ...(logged.trains === wanted.trains
      ? []
      : [`it was started ${logged.trains ? "without" : "with"} --no-train`]),
    ...experimentDifferences(logged.config, wanted.config).map(show),
    ...differences(logged.pluginParts, wanted.pluginParts, ["the plug-in's parts"]).map(show),
    ...differences(logged.fingerprints, wanted.fingerprints)
      .filter(({ key, before }) => key !== INLINE_PLUGIN || before !== undefined)
      .map(({ key }) => `the ${key} has changed`),
    ...differences(logged.prompts, wanted.prompts).map(({ key }) => `the prompt "${key}" has changed`),
  ];
}
