import { z } from "zod";

export const monitoringSchema = z.strictObject({
  port: z
    .int()
    .min(0)
    .max(65_535)
    .nullable()
    .default(null)
    .describe("The port of `/metrics` and `/health`. Null serves neither, and 0 picks a free one."),
  host: z
    .string()
    .min(1)
    .default("127.0.0.1")
    .describe("The address to listen on. The routes take no key, and give only figures."),
});
