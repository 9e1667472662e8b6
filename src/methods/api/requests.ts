/** Fills in and checks what a definition asks of a model, before anything is sent. */
import { suggestion } from "../../base/nearest.ts";
import { type EndpointConfig, endpointSchema } from "../../config/sections/endpoint.ts";
import type { Role } from "../../runlog/records.ts";
import type { Ask } from "../method.ts";
import type { OtherModel, Sampling } from "./definition.ts";
import { type Custom, mistake } from "./hooks.ts";

export type Request = Pick<Ask, "purpose" | "template" | "values" | "trained" | "count"> & { role: Role };

const SAMPLING_KEYS = ["count", "maxTokens", "temperature", "model", "purpose", "topP", "topK", "constraint"];
const KEYS = {
  challenge: [...SAMPLING_KEYS, "train", "waves", "draft"],
  solve: [...SAMPLING_KEYS, "train", "prompt"],
  solveOpenBook: SAMPLING_KEYS,
  sample: [...SAMPLING_KEYS, "role"],
  teach: ["prompt", "values", "text"],
};

/** Not the braces of TeX, as in `\boxed{answer}`, `\frac{a}{b}` or `x^{n}`. */
const PLACEHOLDER = /(?<![\w}\]^{\\])\{([a-z_]+)\}/g;

export function placeholdersIn(text: string): string[] {
  return [...text.matchAll(PLACEHOLDER)].map(([, name]) => String(name));
}

/** A misspelt key would leave its default in force, and an untrained reply could so be trained on. */
export function checkKeys(custom: Custom, step: keyof typeof KEYS, given: object): void {
  const keys = KEYS[step];
  const unknown = Object.keys(given).find((key) => !keys.includes(key));
  if (unknown === undefined) return;
  throw mistake(
    custom,
    `episode.${step} takes no "${unknown}".${suggestion(unknown, keys)} It takes: ${keys.join(", ")}.`,
  );
}

/** `request` holds the usual count, and `sampling` the definition's changes. */
export function askOf(
  custom: Custom,
  { role, ...request }: Request,
  sampling: Sampling,
  models: Map<string, EndpointConfig>,
): Ask {
  const usual = custom.config[role];
  const { count = request.count, maxTokens = usual.maxTokens, temperature = usual.temperature } = sampling;
  const { model, topP, topK, constraint } = sampling;
  checkPrompt(custom, request.template, request.values);
  if (![count, maxTokens].every((size) => Number.isInteger(size) && size > 0) || !(temperature >= 0)) {
    throw mistake(custom, "count and maxTokens must be whole numbers above 0, and temperature at least 0.");
  }
  // vLLM's logprobs are checked before a run, for the config's temperatures alone.
  if (request.trained && temperature !== usual.temperature) {
    throw mistake(
      custom,
      "replies that are trained on take their temperature from the config. Put it in settings.",
    );
  }
  if (request.trained && (topP ?? topK ?? constraint) !== undefined) {
    throw mistake(custom, "topP, topK and constraint would bias the gradient. They need train to be false.");
  }
  const speaker = model ? endpointOf(custom, model, models) : custom.needs.policies[role];
  return { ...request, speaker, count, maxTokens, temperature, topP, topK, constraint };
}

export function checkPrompt(custom: Custom, name: string, values: Record<string, string>): void {
  const { prompts = {} } = custom.definition;
  const text = prompts[name];
  if (text === undefined && Object.hasOwn(custom.needs.prompts, name)) return;
  if (text === undefined)
    throw mistake(custom, `there is no prompt "${name}".${suggestion(name, Object.keys(prompts))}`);
  const unused = Object.keys(values).find((key) => !/^[a-z_]+$/.test(key) || !text.includes(`{${key}}`));
  if (unused)
    throw mistake(
      custom,
      `the prompt "${name}" lacks {${unused}}, in lower case, so the model would never see it.`,
    );
  const missing = [...Object.keys(values), "document", "question", ...placeholdersIn(text)].find(
    (key) => text.includes(`{${key}}`) && typeof values[key] !== "string",
  );
  if (missing)
    throw mistake(
      custom,
      `the prompt "${name}" was given no string for {${missing}}. To show those braces, give "{${missing}}" as its value.`,
    );
}

function endpointOf(custom: Custom, model: OtherModel, known: Map<string, EndpointConfig>): EndpointConfig {
  const key = JSON.stringify(model);
  const { data, error } = endpointSchema.safeParse(model);
  if (error)
    throw mistake(
      custom,
      `the model ${key} is wrong at "${error.issues[0]?.path}": ${error.issues[0]?.message}.`,
    );
  if (!known.has(key)) known.set(key, data);
  return known.get(key) as EndpointConfig;
}
