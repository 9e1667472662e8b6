import { mkdtemp, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { parseArgs } from "node:util";
import { configSchema } from "../../src/config/schema.ts";
import { megabyte } from "../../src/files/limits.ts";
import type { WrittenReport } from "../../src/report/file.ts";
import type { Benchmark } from "../main.ts";
import { generateRun } from "../replay/generate.ts";
import { measuredCommand } from "../support/measured-command.ts";

/**
 * Reports on a generated log of paper-size episodes. The file's size depends on the number of iterations and on an
 * episode's size, so by default the log has the paper's iterations with few documents in each.
 */
export const run: Benchmark = async ({ args }) => {
  const { values } = parseArgs({
    args,
    options: { documents: { type: "string", default: "2" }, megabytes: { type: "string", default: "600" } },
  });
  const folder = await mkdtemp(join(tmpdir(), "spice-report-"));
  try {
    const config = configSchema.parse({
      documentsPerIteration: Number(values.documents),
      log: { compression: "none" },
    });
    const logBytes = await generateRun(folder, config, Number(values.megabytes) * megabyte);
    const { result, ...usage } = await measuredCommand<WrittenReport>("report", folder);
    const { iterations, episodes, embeddedEpisodes } = result.runs[0] ?? {};
    const logMegabytes = Math.round(logBytes / megabyte);
    return { logMegabytes, iterations, episodes, embeddedEpisodes, fileBytes: result.bytes, ...usage };
  } finally {
    await rm(folder, { recursive: true, force: true });
  }
};
