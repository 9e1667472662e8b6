import { z } from "zod";

export const reasonerSchema = z.strictObject({
  rolloutsPerTask: z.int().min(2).default(8).describe("Answers sampled for each valid task (K)."),
  maxTokens: z.int().min(1).default(4096).describe("The longest answer. One that is cut off scores 0."),
  temperature: z.number().gt(0).max(2).default(1).describe("Sampling temperature."),
});
