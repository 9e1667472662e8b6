import { z } from "zod";
import { serverUrl } from "./endpoint.ts";

export const trainerSchema = z.strictObject({
  url: serverUrl.nullable().default(null).describe("The trainer worker. `--trainer` sets it."),
  tokenEnv: z
    .string()
    .min(1)
    .default("SPICE_TRAINER_TOKEN")
    .describe("The environment variable that holds the trainer's token."),
  requestTimeoutSeconds: z
    .number()
    .gt(0)
    .default(120)
    .describe("The longest wait for one answer from the trainer."),
  downWaitSeconds: z
    .number()
    .min(0)
    .default(3600)
    .describe("How long a run waits for a trainer that has gone away, or whose disk is full."),
  stallSeconds: z
    .number()
    .gt(0)
    .default(3600)
    .describe("How long the trainer may load weights, or work on a job without progress."),
  leaseSeconds: z
    .number()
    .min(1)
    .default(30)
    .describe("How long the trainer stays reserved for a controller that has gone silent."),
});

export type TrainerConfig = z.infer<typeof trainerSchema>;
