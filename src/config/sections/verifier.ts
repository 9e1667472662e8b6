import { z } from "zod";

export const verifierSchema = z.strictObject({
  extraction: z
    .enum(["strict", "lenient"])
    .default("strict")
    .describe(
      '"strict" reads only the last \\boxed{}; "lenient" also reads "the answer is ..." and the like.',
    ),
  intervalEqualsInequality: z
    .boolean()
    .default(true)
    .describe("Whether an inequality such as 0 < x < 1 and the interval (0, 1) are the same answer."),
  minSignificantDigits: z
    .int()
    .min(1)
    .default(3)
    .describe("The fewest significant digits with which a rounded decimal stands for a more exact value."),
  relativeTolerance: z
    .number()
    .min(0)
    .lt(1)
    .default(0)
    .describe("Also accept a number within this share of the gold answer, such as 0.01 for 1%."),
});
