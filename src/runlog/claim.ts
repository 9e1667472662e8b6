/** Taking a folder as `--out`: it must be new, or hold earlier work of the same kind and settings. */
import { existsSync, mkdirSync, readdirSync } from "node:fs";
import { join } from "node:path";
import { InputError, messageOf } from "../base/errors.ts";
import type { Difference } from "../config/experiment.ts";

interface Contents {
  /** The file that says whose the folder is. */
  manifest: string;
  /** Whether a file is someone else's work, if no manifest accounts for it. */
  isWork(name: string): boolean;
  /** Completes "FOLDER ...". */
  describe(name: string): string;
}

interface Refusal {
  /** Completes "FOLDER holds ...". */
  holds: string;
  /** The file that has the earlier settings. */
  settingsFile?: string;
  Failure?: typeof InputError;
}

export function makeFolder(root: string, purpose: string): void {
  try {
    mkdirSync(root, { recursive: true });
  } catch (error) {
    throw new InputError(`Cannot use ${root} as ${purpose}: ${messageOf(error)}. Give another --out.`);
  }
}

export function refuseOtherWork(root: string, { manifest, isWork, describe }: Contents): void {
  const found = existsSync(join(root, manifest)) ? undefined : readdirSync(root).find(isWork);
  if (found) throw new InputError(`${root} ${describe(found)}. Give another --out.`);
}

export function refuseChangedSettings(
  root: string,
  changes: readonly string[],
  { holds, settingsFile, Failure = InputError }: Refusal,
): void {
  if (changes.length === 0) return;
  throw new Failure(
    [
      `${root} holds ${holds}:`,
      ...changes.map((change) => `  ${change}`),
      `Undo that${settingsFile ? ` (its settings are in ${settingsFile})` : ""}, or give another --out.`,
    ].join("\n"),
  );
}

export function describeDifference(
  { key, before, after }: Difference,
  show: (value: unknown) => string = JSON.stringify,
): string {
  return `${key}: was ${show(before)}, is now ${show(after)}`;
}
