/** A model's sizes, from its config.json alone. */
import { existsSync, readFileSync } from "node:fs";
import { isAbsolute, join } from "node:path";
import { getHFHubCachePath, getRepoFolderName } from "@huggingface/hub";
import { z } from "zod";
import { InputError, messageOf } from "../../base/errors.ts";
import { connect, isOffline } from "../../files/hub/connection.ts";
import { readTextFile } from "../../files/text.ts";
import { checkModel, hubModelFolder } from "../model.ts";

export interface ModelShape {
  parameters: number;
  /** Those that a token passes through, which are fewer in a mixture of experts. */
  activeParameters: number;
  /** In the table of embeddings, and as many in the output head. */
  tableParameters: number;
  isTied: boolean;
  layers: number;
  width: number;
  heads: number;
  /** Inputs and outputs of the projections that a token passes through, which is the size of an adapter of rank 1. */
  features: number;
  /** The keys and values that one token adds to vLLM's cache. */
  cachedValues: number;
  /** Infinite if the config sets no limit. */
  contextTokens: number;
}

const size = z.int().min(1);
const configSchema = z.object({
  vocab_size: size,
  hidden_size: size,
  num_hidden_layers: size,
  num_attention_heads: size,
  num_key_value_heads: size.nullish(),
  head_dim: size.nullish(),
  intermediate_size: size.nullish(),
  max_position_embeddings: size.nullish(),
  tie_word_embeddings: z.boolean().nullish(),
  num_experts: z.int().nullish(),
  num_experts_per_tok: z.int().nullish(),
  moe_intermediate_size: size.nullish(),
});

/** Other families' names for the same keys. */
const SYNONYMS: Readonly<Record<string, keyof z.infer<typeof configSchema>>> = {
  n_embd: "hidden_size",
  n_layer: "num_hidden_layers",
  n_head: "num_attention_heads",
  n_positions: "max_position_embeddings",
  num_local_experts: "num_experts",
  n_routed_experts: "num_experts",
};

export async function readShape(model: string): Promise<ModelShape> {
  const text = await configText(checkModel(model));
  try {
    const whole = JSON.parse(text);
    const keys = Object.entries({ ...whole, ...whole.text_config });
    return shapeOf(
      configSchema.parse(Object.fromEntries(keys.map(([key, value]) => [SYNONYMS[key] ?? key, value]))),
    );
  } catch (error) {
    const cause =
      error instanceof z.ZodError
        ? `it gives no ${error.issues.map(({ path }) => path[0]).join(", ")}`
        : messageOf(error);
    throw new InputError(`No plan can be made from the config.json of ${model}: ${cause}.`);
  }
}

/** Norms and biases are too small to count. */
function shapeOf(config: z.infer<typeof configSchema>): ModelShape {
  const { hidden_size: width, num_hidden_layers: layers, num_attention_heads: heads } = config;
  const headWidth = config.head_dim ?? Math.ceil(width / heads);
  const [queries, keys] = [heads * headWidth, (config.num_key_value_heads ?? heads) * headWidth];
  const experts = config.num_experts || 1;
  const activeExperts = experts > 1 ? config.num_experts_per_tok || 1 : 1;
  // Without a size, the MLP is the classic one: as large as a gated one of this width.
  const inner = (experts > 1 && config.moe_intermediate_size) || config.intermediate_size || (8 * width) / 3;
  const tableParameters = config.vocab_size * width;
  const isTied = config.tie_word_embeddings ?? true;
  const parametersWith = (mlps: number): number =>
    Math.round(
      (isTied ? 1 : 2) * tableParameters + layers * width * (2 * (queries + keys) + 3 * mlps * inner),
    );
  return {
    parameters: parametersWith(experts),
    activeParameters: parametersWith(activeExperts),
    tableParameters,
    isTied,
    layers,
    width,
    heads,
    features: layers * (4 * width + 2 * (queries + keys) + 3 * activeExperts * (width + inner)),
    cachedValues: layers * 2 * keys,
    contextTokens: config.max_position_embeddings ?? Number.POSITIVE_INFINITY,
  };
}

/** Of a model on the hub, only this file is fetched, and only if the model was never downloaded. */
async function configText(model: string): Promise<string> {
  const folders = isAbsolute(model) ? [model] : [hubModelFolder(model), ...inHubCache(model)];
  const file = folders.map((folder) => join(folder, "config.json")).find((path) => existsSync(path));
  if (file) return readTextFile(file);
  const { hubUrl, fetch } = connect(model);
  const whyNot = (error: unknown): string =>
    error instanceof InputError
      ? `${hubUrl} refused it. Check its name, and HF_TOKEN if it is gated.`
      : `${hubUrl} did not answer.`;
  const answer = isOffline()
    ? "HF_HUB_OFFLINE is set."
    : await fetch(`${hubUrl}/${model}/resolve/main/config.json`).catch(whyNot);
  if (typeof answer !== "string") return answer.text();
  throw new InputError(
    `The config.json of ${model} could not be downloaded: ${answer} ` +
      "Without network, give a folder that holds it as --model FOLDER.",
  );
}

function inHubCache(name: string): string[] {
  const repository = join(getHFHubCachePath(), getRepoFolderName({ name, type: "model" }));
  const main = join(repository, "refs", "main");
  return existsSync(main) ? [join(repository, "snapshots", readFileSync(main, "utf8").trim())] : [];
}

/** Null if its config cannot be had or understood. Such a model may still run on a CPU, or else fails there. */
export function shapeIfKnown(model: string): Promise<ModelShape | null> {
  return readShape(model).catch((error) => (error instanceof InputError ? null : Promise.reject(error)));
}
