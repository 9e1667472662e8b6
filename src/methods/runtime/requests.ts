/** Fills in and checks what a definition asks of a model, before anything is sent. */
import { suggestion } from "../../base/nearest.ts";
import { type EndpointConfig, endpointSchema } from "../../config/sections/endpoint.ts";
import type { Ask } from "../context.ts";
import type { OtherModel, Sampling } from "./definition.ts";
import { mistake, type ResolvedMethod } from "./hooks.ts";
import { isQuestionRole, limitsOf } from "./roles.ts";

export type Request = Pick<Ask, "purpose" | "template" | "values" | "trained"> & { role: string };

const SAMPLING_KEYS = ["count", "maxTokens", "temperature", "model", "purpose", "topP", "topK", "constraint"];
const KEYS = {
  group: [...SAMPLING_KEYS.filter((key) => key !== "purpose"), "train", "play", "prompt", "on"],
  challenge: [...SAMPLING_KEYS, "train", "play", "waves", "draft"],
  solve: [...SAMPLING_KEYS, "train", "play", "prompt"],
  solveOpenBook: [...SAMPLING_KEYS, "document"],
  sample: [...SAMPLING_KEYS, "role"],
  teach: ["role", "prompt", "values", "text", "laterTurns"],
};

/** Not the braces of TeX, as in `\boxed{answer}`, `\frac{a}{b}` or `x^{n}`. */
const PLACEHOLDER = /(?<![\w}\]^{\\])\{([a-z_]+)\}/g;

export function placeholdersIn(text: string): string[] {
  return [...text.matchAll(PLACEHOLDER)].map(([, name]) => String(name));
}

/** A misspelt key would leave its default in force, and an untrained reply could so be trained on. */
export function checkKeys(method: ResolvedMethod, step: keyof typeof KEYS, given: object): void {
  const keys = KEYS[step];
  const unknown = Object.keys(given).find((key) => !keys.includes(key));
  if (unknown === undefined) return;
  const hint =
    unknown === "train"
      ? " Only challenge, solve and group sample replies that can be trained on."
      : suggestion(unknown, keys);
  throw mistake(method, `episode.${step} takes no "${unknown}".${hint} It takes: ${keys.join(", ")}.`);
}

export function checkRole(
  method: ResolvedMethod,
  step: string,
  role: string,
  roles: readonly string[],
): void {
  if (roles.includes(role)) return;
  const known = roles.length > 0 ? `It takes: ${roles.join(", ")}.` : 'Name it in "roles".';
  const hint = isQuestionRole(role) ? "That role is played by challenge or solve." : known;
  throw mistake(method, `episode.${step} takes no role "${role}". ${hint}`);
}

/** `sampling` holds the definition's changes to the role's sizes. */
export function askOf(
  method: ResolvedMethod,
  { role, ...request }: Request,
  sampling: Sampling,
  models: Map<string, EndpointConfig>,
): Ask {
  const usual = limitsOf(method, role);
  const { count = usual.count, maxTokens = usual.maxTokens, temperature = usual.temperature } = sampling;
  const { model, topP, topK, constraint } = sampling;
  checkPrompt(method, request.template, request.values);
  if (![count, maxTokens].every((size) => Number.isInteger(size) && size > 0) || !(temperature >= 0)) {
    throw mistake(method, "count and maxTokens must be whole numbers above 0, and temperature at least 0.");
  }
  // vLLM's logprobs are checked before a run, for the config's temperatures alone.
  if (request.trained && temperature !== usual.temperature) {
    throw mistake(
      method,
      "replies that are trained on take their temperature from the config. Put it in settings.",
    );
  }
  if (request.trained && (topP ?? topK ?? constraint) !== undefined) {
    throw mistake(method, "topP, topK and constraint would bias the gradient. They need train to be false.");
  }
  const speaker = model ? endpointOf(method, model, models) : String(method.needs.policies[role]);
  return { ...request, speaker, count, maxTokens, temperature, topP, topK, constraint };
}

export function checkPrompt(method: ResolvedMethod, name: string, values: Record<string, string>): void {
  const { prompts = {} } = method.definition;
  const text = prompts[name];
  if (text === undefined && Object.hasOwn(method.needs.prompts, name)) return;
  if (text === undefined)
    throw mistake(method, `there is no prompt "${name}".${suggestion(name, Object.keys(prompts))}`);
  const unused = Object.keys(values).find((key) => !/^[a-z_]+$/.test(key) || !text.includes(`{${key}}`));
  if (unused)
    throw mistake(
      method,
      `the prompt "${name}" lacks {${unused}}, so the model would never see that value. Add the placeholder, whose name must be in lower case.`,
    );
  const missing = [...Object.keys(values), "document", "question", ...placeholdersIn(text)].find(
    (key) => text.includes(`{${key}}`) && typeof values[key] !== "string",
  );
  if (missing)
    throw mistake(
      method,
      `the prompt "${name}" was given no string for {${missing}}. Pass a value for it. To keep those braces as text, give "{${missing}}" as its value.`,
    );
}

function endpointOf(
  method: ResolvedMethod,
  model: OtherModel,
  known: Map<string, EndpointConfig>,
): EndpointConfig {
  const key = JSON.stringify(model);
  const { data, error } = endpointSchema.safeParse(model);
  if (error)
    throw mistake(
      method,
      `the model ${key} is wrong at "${error.issues[0]?.path}": ${error.issues[0]?.message}.`,
    );
  if (!known.has(key)) known.set(key, data);
  return known.get(key) as EndpointConfig;
}
