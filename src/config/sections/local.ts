import { z } from "zod";
import { DEFAULT_MODEL } from "../model-names.ts";

export const localSchema = z.strictObject({
  model: z
    .string()
    .min(1)
    .nullable()
    .default(DEFAULT_MODEL)
    .describe("The model to start: a Hugging Face id or a folder. Null is `smollm2-135m`, a 4-bit copy."),
  microBatchTokens: z.int().min(1).nullable().default(null).describe("The trainer's `--micro-batch-tokens`."),
  gradientCheckpointing: z
    .enum(["auto", "on", "mlp", "off"])
    .default("auto")
    .describe("The trainer's `--gradient-checkpointing`."),
  vllmMemoryShare: z
    .number()
    .gt(0)
    .max(1)
    .nullable()
    .default(null)
    .describe("The share of a GPU's memory that vLLM takes. Null is 0.35 beside the trainer, and else 0.85."),
});

export type LocalMemory = Omit<z.infer<typeof localSchema>, "model">;
