import type { Config } from "../../config/schema.ts";
import type { Sampler } from "../../inference/types.ts";
import type { EpisodeServices } from "../../methods/context.ts";
import { Endpoints } from "../../methods/endpoints.ts";
import { Prompter } from "../../prompts/prompter.ts";
import type { Manifest } from "../../runlog/records.ts";
import type { Activity } from "../activity.ts";

/** Lets the training code ask a model, with no corpus and without keeping token ids. */
export function untrainedServices(
  config: Config,
  sampler: Sampler,
  { prompts, wrapping }: Pick<Manifest, "prompts" | "wrapping">,
  { signal, defer }: Activity,
): EpisodeServices {
  const endpoints = new Endpoints();
  defer(() => endpoints.close());
  const prompter = new Prompter(prompts, wrapping, sampler.tokenizer, config.prompts.templateArguments);
  return { config, corpus: null, sampler, prompter, endpoint: endpoints.get, keepTokens: false, signal };
}
