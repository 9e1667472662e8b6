import { z } from "zod";

export const logSchema = z.strictObject({
  compression: z.enum(["gzip", "none"]).default("gzip").describe("How episodes and jobs are stored."),
  diskFullWaitSeconds: z
    .number()
    .min(0)
    .default(600)
    .describe("How long a run waits for room on a full disk."),
});

export const checkpointsSchema = z.strictObject({
  keepLatest: z.int().min(1).default(2).describe("How many of the newest versions stay on disk."),
  keepEveryIterations: z
    .int()
    .min(0)
    .default(40)
    .describe("Also keep the version after every this many iterations; 0 for none. Version 0 always stays."),
});

export type LogConfig = z.infer<typeof logSchema>;
