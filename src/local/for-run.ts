import type { Config } from "../config/schema.ts";
import { servingOf, trainsEmbeddings } from "../config/sections/training.ts";
import type { LocalStackOptions } from "./stack.ts";

type Fit = Pick<
  LocalStackOptions,
  "model" | "serving" | "loraRank" | "untied" | "processedLogprobs" | "memory"
>;

/** How the local vLLM must be started to load and sample the versions of a run with this config. */
export function fitFor({ local, training, challenger, reasoner }: Config): Fit {
  return {
    model: local.model,
    memory: local,
    serving: servingOf(training),
    loraRank: training.weights === "lora" ? training.lora.rank : null,
    untied: trainsEmbeddings(training),
    processedLogprobs: challenger.temperature !== 1 || reasoner.temperature !== 1,
  };
}
