import { InputError } from "../base/errors.ts";
import type { Plugin } from "./plugin.ts";

/** A part that would never be called is refused, since the run would otherwise pass for one that used it. */
export function refusePluginParts(plugin: Plugin, parts: readonly (keyof Plugin)[], user: string): void {
  const unused = parts.find((part) => plugin[part] !== undefined);
  if (unused) throw new InputError(`${user} has no use for the plug-in's ${unused}. Remove that export.`);
}
