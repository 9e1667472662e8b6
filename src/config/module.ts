/** A user's own JavaScript file: a method, or a plug-in. */
import { existsSync } from "node:fs";
import { pathToFileURL } from "node:url";
import { InputError, messageOf } from "../base/errors.ts";
import { isMapping, type Layer, type Values } from "./layers.ts";

export function isModule(path: string): boolean {
  return /\.[cm]?[jt]s$/.test(path);
}

export async function importModule(path: string): Promise<Values> {
  if (!existsSync(path)) throw new InputError(`The plug-in ${path} does not exist. Check the key "plugin".`);
  return import(pathToFileURL(path).href).catch((error: unknown) => {
    throw new InputError(`The plug-in ${path} failed to load: ${messageOf(error)}`);
  });
}

/** What a method sets, as a recipe would. `file` is null for one that a program passes. */
export function methodLayer(definition: unknown, file: string | null): Layer {
  const origin = file ?? "the method";
  if (!isMapping(definition))
    throw new InputError(`${origin} must have defineMethod({ ... }) as its default export.`);
  const settings = isMapping(definition.settings) ? definition.settings : {};
  return {
    values: { ...settings, method: "custom", ...(file && { plugin: file }) },
    origin: () => `the settings of ${origin}`,
  };
}
