import { z } from "zod";
import { DEFAULT_MODEL } from "../model-names.ts";

export const localSchema = z.strictObject({
  model: z
    .string()
    .min(1)
    .nullable()
    .default(DEFAULT_MODEL)
    .describe("The model to start: a Hugging Face id or a folder. Null is `smollm2-135m`, a 4-bit copy."),
});
