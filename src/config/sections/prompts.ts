import { z } from "zod";

export const promptsSchema = z.strictObject({
  set: z
    .enum(["full", "compact"])
    .default("full")
    .describe("`compact` prompts are short enough for a small model."),
  folder: z
    .string()
    .min(1)
    .nullable()
    .default(null)
    .describe("A folder of your own templates. Each file replaces the packaged one of its name."),
  wrapping: z
    .enum(["auto", "qwen3", "octothinker", "chat-template"])
    .default("auto")
    .describe(
      "How turns become one text. `auto` goes by the model's served name or path, and else uses its chat template.",
    ),
});

export type PromptsConfig = z.infer<typeof promptsSchema>;
