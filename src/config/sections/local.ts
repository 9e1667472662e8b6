import { z } from "zod";

export const localSchema = z.strictObject({
  model: z
    .string()
    .min(1)
    .nullable()
    .default(null)
    .describe("The model to start: a Hugging Face id or a folder. Null is the packaged `smollm2-135m`."),
});
