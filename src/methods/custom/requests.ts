/** Checks what a definition asks of a model, before anything is sent. */
import { suggestion } from "../../base/nearest.ts";
import { type EndpointConfig, endpointSchema } from "../../config/sections/endpoint.ts";
import type { OtherModel } from "./definition.ts";
import { type Custom, mistake } from "./hooks.ts";

export function checkPrompt(custom: Custom, name: string, values: Record<string, string>): void {
  const { prompts = {} } = custom.definition;
  const text = prompts[name];
  if (text === undefined && (name === "reasoner" || name === "open-book")) return;
  if (text === undefined)
    throw mistake(custom, `there is no prompt "${name}".${suggestion(name, Object.keys(prompts))}`);
  const unused = Object.keys(values).find((key) => !/^[a-z_]+$/.test(key) || !text.includes(`{${key}}`));
  if (unused)
    throw mistake(
      custom,
      `the prompt "${name}" lacks {${unused}}, in lower case, so the model would never see it.`,
    );
  const missing = [...Object.keys(values), "document", "question"].find(
    (key) => text.includes(`{${key}}`) && typeof values[key] !== "string",
  );
  if (missing) throw mistake(custom, `the prompt "${name}" was given no string for {${missing}}.`);
}

export function endpointOf(
  custom: Custom,
  model: OtherModel,
  known: Map<string, EndpointConfig>,
): EndpointConfig {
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
