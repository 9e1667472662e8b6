/** Checks a definition, so that a mistake in it is named before anything is sampled. */
import { InputError } from "../../base/errors.ts";
import { suggestion } from "../../base/nearest.ts";
import { isMapping } from "../../config/layers.ts";
import type { Role } from "../../runlog/records.ts";
import type { MethodDefinition } from "./definition.ts";

export type Kind = [description: string, fits: (value: unknown) => boolean];

const RECORDING_KEYS = ["tries", "atOnce", "timeoutSeconds"];
export const A_FUNCTION: Kind = ["a function", (value) => typeof value === "function"];
export const AN_OBJECT: Kind = ["an object", isMapping];
export const A_BOOLEAN: Kind = ["true or false", (value) => typeof value === "boolean"];
export const ROLES: readonly Role[] = ["challenger", "reasoner"];
const COST_KEYS = ["requests", "sequences", "sampledTokens", "trainedSequences"];

export function wholeNumberFrom(least: number): Kind {
  return [`a whole number from ${least} up`, (value) => Number.isInteger(value) && Number(value) >= least];
}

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
  packagedPrompts: [
    "an object with a list of placeholders for each prompt",
    (value) => isMapping(value) && Object.values(value).every(Array.isArray),
  ],
  readsDocuments: A_BOOLEAN,
  weights: [
    'a short name in lower case for each role, such as { challenger: "writer", reasoner: "solver" }',
    (value) =>
      isMapping(value) &&
      Object.keys(value).length === ROLES.length &&
      ROLES.every((role) => typeof value[role] === "string" && /^[a-z][a-z\d-]{0,31}$/.test(value[role])),
  ],
  contextTokens: wholeNumberFrom(1),
  costs: [
    `a list of objects, each with a phase and numbers for ${COST_KEYS.join(", ")}`,
    (value) =>
      Array.isArray(value) &&
      value.every((cost) => typeof cost?.phase === "string" && COST_KEYS.every((key) => cost[key] >= 0)),
  ],
  recording: [
    `an object with numbers above 0 for some of ${RECORDING_KEYS.join(", ")}`,
    (value) =>
      isMapping(value) &&
      Object.entries(value).every(
        ([key, limit]) => RECORDING_KEYS.includes(key) && typeof limit === "number" && limit > 0,
      ),
  ],
  configure: A_FUNCTION,
  open: A_FUNCTION,
  close: A_FUNCTION,
  phase: ["a function or an object", (value) => typeof value === "function" || isMapping(value)],
  play: A_FUNCTION,
  write: A_FUNCTION,
  readTask: A_FUNCTION,
  read: A_FUNCTION,
  mark: A_FUNCTION,
  score: A_FUNCTION,
  retrain: A_FUNCTION,
  challengerReward: A_FUNCTION,
  reasonerReward: A_FUNCTION,
  verify: A_FUNCTION,
  advantages: A_FUNCTION,
  remember: A_FUNCTION,
  conclude: A_FUNCTION,
};

/** Each part on the left takes the place of those on the right, which would never be called. */
const REPLACES: Record<string, readonly string[]> = {
  read: ["readTask"],
  score: ["challengerReward", "reasonerReward", "advantages"],
};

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
  const required = definition.configure || definition.phase ? ["name"] : ["name", "play"];
  for (const [name, [description, fits]] of Object.entries(FIELDS)) {
    const value = definition[name];
    if (value === undefined ? required.includes(name) : !fits(value)) {
      throw new InputError(`A method's "${name}" must be ${description}.`);
    }
    const replaced = value !== undefined && REPLACES[name]?.find((other) => definition[other] !== undefined);
    if (replaced) throw new InputError(`A method's "${name}" takes the place of "${replaced}". Keep one.`);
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
