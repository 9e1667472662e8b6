import { mkdtemp, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { parseArgs } from "node:util";
import type { Replay } from "../../src/analysis/replay/index.ts";
import { notify } from "../../src/cli/output.ts";
import { configSchema } from "../../src/config/schema.ts";
import { megabyte } from "../../src/files/limits.ts";
import type { Benchmark } from "../main.ts";
import { measuredCommand } from "../support/measured-command.ts";
import { generateRun } from "./generate.ts";

/** Times the built `replay` command on a generated, uncompressed log of paper-size iterations. */
export const run: Benchmark = async ({ args }) => {
  const { values } = parseArgs({ args, options: { megabytes: { type: "string", default: "2048" } } });
  const folder = await mkdtemp(join(tmpdir(), "spice-replay-"));
  try {
    notify(`Writing ${values.megabytes} MB to ${folder}`);
    const config = configSchema.parse({ log: { compression: "none" } });
    const megabytes = (await generateRun(folder, config, Number(values.megabytes) * megabyte)) / megabyte;

    const started = performance.now();
    const { result: replay, ...usage } = await measuredCommand<Replay>("replay", folder);
    const seconds = (performance.now() - started) / 1000;
    return {
      megabytes: Math.round(megabytes),
      iterations: replay.iterations.length,
      differences: replay.differences.count,
      seconds: Math.round(seconds),
      megabytesPerSecond: Number((megabytes / seconds).toFixed(1)),
      ...usage,
    };
  } finally {
    await rm(folder, { recursive: true, force: true });
  }
};
