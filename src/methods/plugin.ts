import { hash } from "node:crypto";
import { existsSync } from "node:fs";
import { readFile } from "node:fs/promises";
import { pathToFileURL } from "node:url";
import { InputError, messageOf } from "../base/errors.ts";
import type { Task } from "../runlog/records.ts";
import type { Verdict } from "../verifier/types.ts";

export interface PluginDocument {
  id: string;
  text: string;
}

/** Parts of a run that a user replaces. `reward` and `verify` must be pure, so that replay can repeat them. */
export interface Plugin {
  /** The Challenger's reward for a valid task. */
  reward?(outcome: { passRate: number; task: Task }): number;
  /** Marks a Reasoner's reply, in place of the built-in verifier. */
  verify?(input: { task: Task; response: string }): boolean | Verdict;
  /** The corpus, in place of `corpus.sources`. */
  documents?(): Iterable<PluginDocument> | AsyncIterable<PluginDocument>;
}

const PARTS = ["reward", "verify", "documents"] as const;

export function pluginParts(plugin: Plugin): string[] {
  return PARTS.filter((part) => plugin[part] !== undefined);
}

/** Imports the module that the `plugin` key names. */
export async function loadPlugin(path: string | null): Promise<Plugin> {
  if (path === null) return {};
  if (!existsSync(path)) throw new InputError(`The plug-in ${path} does not exist. Check the key "plugin".`);
  const module: Plugin = await import(pathToFileURL(path).href).catch((error: unknown) => {
    throw new InputError(`The plug-in ${path} failed to load: ${messageOf(error)}`);
  });
  const given = PARTS.filter((part) => module[part] !== undefined);
  if (given.length === 0 || given.some((part) => typeof module[part] !== "function")) {
    throw new InputError(`The plug-in ${path} must export a function named ${PARTS.join(" or ")}.`);
  }
  return module;
}

export async function pluginFingerprint(path: string): Promise<string> {
  return hash("sha256", await readFile(path));
}
