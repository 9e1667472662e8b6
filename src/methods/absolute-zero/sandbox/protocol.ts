import { z } from "zod";
import type { SandboxConfig } from "../../../config/sections/absolute-zero.ts";

export interface RunRequest {
  /** Python source that defines `f`. */
  program: string;
  /** The arguments of each call, as they would stand between its brackets. They must be plain data. */
  inputs: readonly string[];
  bannedModules: readonly string[];
  /** Drop comments and stray top-level statements first. */
  tidy?: boolean;
}

/** What a program did. A sandbox that breaks gives no outcome. */
export const outcomeSchema = z.union([
  z.strictObject({
    failure: z.enum([
      "unparsable",
      "banned-import",
      "raised",
      "crashed",
      "not-plain-data",
      "not-deterministic",
      "step-limit",
      "time-limit",
      "memory-limit",
      "output-limit",
    ]),
  }),
  z.strictObject({
    program: z.string(),
    /** Two values have the same key just when Python holds them equal. */
    values: z.array(z.strictObject({ text: z.string(), key: z.string() })),
  }),
]);

export type Outcome = z.infer<typeof outcomeSchema>;

export interface Order {
  request: RunRequest;
  limits: SandboxConfig;
}

export type Answer = { outcome: Outcome } | { fault: string };
