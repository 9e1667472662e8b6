import { execFile } from "node:child_process";
import { mkdtemp, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { parseArgs, promisify } from "node:util";
import type { Replay } from "../../src/analysis/replay/index.ts";
import { packagePath } from "../../src/base/package.ts";
import { notify } from "../../src/cli/output.ts";
import { configSchema } from "../../src/config/schema.ts";
import { megabyte } from "../../src/files/limits.ts";
import type { Benchmark } from "../main.ts";
import { generateRun } from "./generate.ts";

const REPORT_USAGE = 'process.on("exit", () => console.error(JSON.stringify(process.resourceUsage())))';

/** Times the built `replay` command on a generated, uncompressed log of paper-size iterations. */
export const run: Benchmark = async ({ args }) => {
  const { values } = parseArgs({ args, options: { megabytes: { type: "string", default: "2048" } } });
  const folder = await mkdtemp(join(tmpdir(), "spice-replay-"));
  try {
    notify(`Writing ${values.megabytes} MB to ${folder}`);
    const config = configSchema.parse({ log: { compression: "none" } });
    const megabytes = (await generateRun(folder, config, Number(values.megabytes) * megabyte)) / megabyte;

    const command = [packagePath("bin", "spice-orchestrate.js"), "replay", folder, "--json"];
    const started = performance.now();
    const { stdout, stderr } = await promisify(execFile)(process.execPath, [
      `--import=data:text/javascript,${REPORT_USAGE}`,
      ...command,
    ]);
    const seconds = (performance.now() - started) / 1000;
    const replay: Replay = JSON.parse(stdout);
    const usage: NodeJS.ResourceUsage = JSON.parse(String(stderr.trim().split("\n").at(-1)));
    return {
      megabytes: Math.round(megabytes),
      iterations: replay.iterations.length,
      differences: replay.differences.count,
      seconds: Math.round(seconds),
      cpuSeconds: Math.round((usage.userCPUTime + usage.systemCPUTime) / 1e6),
      megabytesPerSecond: Number((megabytes / seconds).toFixed(1)),
      peakMegabytes: Math.round(usage.maxRSS / 1024),
    };
  } finally {
    await rm(folder, { recursive: true, force: true });
  }
};
