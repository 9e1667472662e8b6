import { hash } from "node:crypto";
import { readFile } from "node:fs/promises";
import { distance } from "fastest-levenshtein";
import { InputError } from "../base/errors.ts";
import { isMapping } from "../config/layers.ts";
import { importModule } from "../config/module.ts";
import type { Task } from "../runlog/records.ts";
import type { Verdict } from "../verifier/types.ts";
import type { MethodDefinition } from "./custom/definition.ts";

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
  /** A whole method. In a module, it is the default export. */
  method?: MethodDefinition;
  /** Change it when something that the functions use has changed, so that a run does not resume across that. */
  version?: string | number;
}

const HOOKS = ["reward", "verify", "documents"] as const;
/** Further off than this, a name is taken for a helper's. */
const MOST_TYPING_ERRORS = 2;

export function pluginParts(plugin: Plugin): string[] {
  return [...HOOKS, "method" as const].filter((part) => plugin[part] !== undefined);
}

/** Imports the module that the `plugin` key names. */
export async function loadPlugin(path: string | null): Promise<Plugin> {
  if (path === null) return {};
  const { default: main, method: _, ...exported } = await importModule(path);
  const isMethod = isMapping(main) && ("play" in main || "name" in main);
  const plugin = { ...exported, ...(isMethod && { method: main }) } as Plugin;
  checkHooks(plugin, `The plug-in ${path}`);
  if (pluginParts(plugin).length > 0) return plugin;
  throw new InputError(
    `The plug-in ${path} must export a function named ${HOOKS.join(" or ")}, or a method.`,
  );
}

/** A hook with a misspelt name is refused, since the run would otherwise go on without it. */
export function checkHooks(plugin: Plugin, subject: string): void {
  const functions = Object.entries(plugin).flatMap(([name, value]) =>
    typeof value === "function" ? name : [],
  );
  for (const hook of HOOKS) {
    if (plugin[hook] !== undefined && typeof plugin[hook] !== "function") {
      throw new InputError(`${subject} must export a function named ${hook}, and nothing else by that name.`);
    }
    // "verifier" is three letters from "verify".
    const isNear = (name: string): boolean =>
      distance(name.toLowerCase().replace(/ier$/, "y"), hook) <= MOST_TYPING_ERRORS;
    const misspelt = plugin[hook] === undefined && functions.find(isNear);
    if (misspelt)
      throw new InputError(
        `${subject} has a function "${misspelt}", which is never called. Did you mean "${hook}"?`,
      );
  }
}

/** Of what a program passes, which has no file: the source of its functions, and its other values. */
export function inlineFingerprint(plugin: Plugin): string {
  // The documents have a fingerprint of their own, and a method's settings are compared as config.
  const { reward, verify, version, method } = plugin;
  const parts = { reward, verify, version, method: method && { ...method, settings: null, recording: null } };
  return hash(
    "sha256",
    JSON.stringify(parts, (_, value) => (typeof value === "function" ? String(value) : value)),
  );
}

export async function pluginFingerprint(path: string): Promise<string> {
  return hash("sha256", await readFile(path));
}
