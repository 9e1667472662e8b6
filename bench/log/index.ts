import { readdir, stat } from "node:fs/promises";
import { join } from "node:path";
import { sum } from "../../src/base/numbers.ts";
import { configSchema } from "../../src/config/schema.ts";
import { realText } from "../cluster/real-text.ts";
import { PAPER, type Scenario } from "../cluster/scenario.ts";
import { type Outcome, simulate } from "../cluster/simulate.ts";
import { Tape } from "../cluster/tape.ts";
import type { Benchmark } from "../main.ts";
import { rounded } from "../support/rounded.ts";

/** Every attempt is valid, so that an iteration has all the rollouts that it can. */
const LARGEST: Scenario = { ...PAPER, iterations: 1, validRate: 1, replySpread: 0, speed: 1e6 };

/** Measures the run folder that the built controller leaves after one iteration on simulated servers. */
export const run: Benchmark = ({ data }) => simulate(LARGEST, new Tape(realText(data)), measure);

async function measure({ reader, records }: Outcome): Promise<object> {
  const { root } = reader.layout;
  const bytesPerIteration = await bytesUnder(root);
  const { iterations } = configSchema.parse({});
  return {
    bytesPerIteration,
    episodeBytes: await bytesUnder(join(root, "episodes")),
    jobBytes: await bytesUnder(join(root, "jobs")),
    sampledTokens: sum(records.map(({ sampledTokens }) => sampledTokens)),
    trainedTokens: sum(records.map(({ update }) => update?.tokens ?? 0)),
    iterations,
    ...rounded({ runGigabytes: (iterations * bytesPerIteration) / 1e9 }),
  };
}

async function bytesUnder(folder: string): Promise<number> {
  const names = await readdir(folder, { recursive: true });
  const entries = await Promise.all(names.map((name) => stat(join(folder, name))));
  return sum(entries.filter((entry) => entry.isFile()).map(({ size }) => size));
}
