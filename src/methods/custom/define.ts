/** Checks a definition, so that a mistake in it is named before anything is sampled. */
import { InputError } from "../../base/errors.ts";
import { suggestion } from "../../base/nearest.ts";
import { isMapping } from "../../config/layers.ts";
import type { MethodDefinition } from "./definition.ts";

type Kind = [description: string, fits: (value: unknown) => boolean];

const RECORDING_KEYS = ["tries", "atOnce", "timeoutSeconds"];
const A_FUNCTION: Kind = ["a function", (value) => typeof value === "function"];
const AN_OBJECT: Kind = ["an object", isMapping];

const FIELDS: Record<keyof MethodDefinition, Kind> = {
  name: [
    "a short name, such as judged-quiz",
    (value) => typeof value === "string" && /^[\w-]{1,64}$/.test(value),
  ],
  version: ["a string or a number", (value) => typeof value === "string" || typeof value === "number"],
  settings: AN_OBJECT,
  options: AN_OBJECT,
  prompts: [
    "an object of texts",
    (value) => isMapping(value) && Object.values(value).every((text) => typeof text === "string"),
  ],
  readsDocuments: ["true or false", (value) => typeof value === "boolean"],
  recording: [
    `an object with numbers above 0 for some of ${RECORDING_KEYS.join(", ")}`,
    (value) =>
      isMapping(value) &&
      Object.entries(value).every(
        ([key, limit]) => RECORDING_KEYS.includes(key) && typeof limit === "number" && limit > 0,
      ),
  ],
  phase: A_FUNCTION,
  play: A_FUNCTION,
  readTask: A_FUNCTION,
  challengerReward: A_FUNCTION,
  reasonerReward: A_FUNCTION,
  verify: A_FUNCTION,
  advantages: A_FUNCTION,
  remember: A_FUNCTION,
  conclude: A_FUNCTION,
};
const REQUIRED: readonly string[] = ["name", "play"];

/** Makes a method that `spice-orchestrate run ./mine.mjs` takes as that file's default export. */
export function defineMethod<Options extends object = object, Memory = unknown>(
  definition: MethodDefinition<Options, Memory>,
): MethodDefinition<Options, Memory> {
  if (!isMapping(definition))
    throw new InputError("A method is an object: defineMethod({ name, play, ... }).");
  const names = Object.keys(FIELDS);
  const unknown = Object.keys(definition).find((name) => !names.includes(name));
  if (unknown) {
    throw new InputError(
      `A method has no part "${unknown}".${suggestion(unknown, names)} Its parts are: ${names.join(", ")}.`,
    );
  }
  for (const [name, [description, fits]] of Object.entries(FIELDS)) {
    const value = definition[name];
    if (value === undefined ? REQUIRED.includes(name) : !fits(value)) {
      throw new InputError(`A method's "${name}" must be ${description}.`);
    }
  }
  return definition;
}

/** The method's defaults, with the config's `options` over them. */
export function optionsOf(
  { name, options = {} }: MethodDefinition,
  given: Readonly<Record<string, unknown>>,
): object {
  const names = Object.keys(options);
  for (const [key, value] of Object.entries(given)) {
    if (!names.includes(key))
      throw new InputError(`The method ${name} has no option "${key}".${suggestion(key, names)}`);
    if (options[key] !== null && value !== null && typeof value !== typeof options[key]) {
      throw new InputError(`"options.${key}" must be a ${typeof options[key]}, as its default is.`);
    }
  }
  return { ...options, ...given };
}
