import { z } from "zod";

export const promptsSchema = z.strictObject({
  set: z
    .enum(["full", "short", "compact"])
    .default("full")
    .describe(
      "`short` prompts suit models of 0.5B to 2B. `compact` ones suit smaller models, with the reply form `lines`.",
    ),
  folder: z
    .string()
    .min(1)
    .nullable()
    .default(null)
    .describe("A folder of your own templates. Each file replaces the packaged one of its name."),
  wrapping: z
    .enum(["auto", "qwen3", "octothinker", "plain", "chat-template"])
    .default("auto")
    .describe(
      "How turns become one text. `auto` goes by the model's served name or path, and else uses its chat template.",
    ),
});

export type PromptsConfig = z.infer<typeof promptsSchema>;
