/** Our whole stack against TRL's GRPOTrainer, with nothing simulated. docs/performance.md gives the method. */
import { mkdtemp, rm, writeFile } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { parseArgs } from "node:util";
import { withCleanUp } from "../../src/base/cleanup.ts";
import { InputError, SpiceError } from "../../src/base/errors.ts";
import { range, sum } from "../../src/base/numbers.ts";
import { packagePath } from "../../src/base/package.ts";
import { notify } from "../../src/cli/output.ts";
import { DEFAULT_MODEL } from "../../src/config/model-names.ts";
import { ensureModel } from "../../src/local/model.ts";
import { ensureEnvironment, TO_STDERR } from "../../src/local/python.ts";
import type { Benchmark } from "../main.ts";
import { rounded } from "../support/rounded.ts";
import type { Measured } from "./measure.ts";
import { runOurs } from "./ours.ts";
import { runTrl, type TrlSetup } from "./trl.ts";
import { factTasks, type Workload } from "./workload.ts";

const SIZES = {
  tasksPerIteration: 1,
  rollouts: 8,
  maxReplyTokens: 24,
  loraRank: 16,
  loraAlpha: 32,
  learningRate: 3e-4,
};
const TASKS = 64;
/** In trials, TRL was faster with a whole batch of short prompts, and with two long ones at a time. */
const PROMPTS = { long: { facts: 30, microBatch: 2 }, short: { facts: 3, microBatch: 8 } };

/** Takes `--runs N`, `--iterations N`, and for TRL `--generation plain|continuous` and `--micro-batch N`. */
export const run: Benchmark = async ({ args }) => {
  if (process.platform !== "linux")
    throw new SpiceError("This benchmark reads memory from /proc, so it needs Linux.");
  const { values } = parseArgs({
    args,
    options: {
      runs: { type: "string", default: "3" },
      iterations: { type: "string", default: "2" },
      generation: { type: "string", default: "plain" },
      "micro-batch": { type: "string" },
    },
  });
  const [runs, iterations] = [count("--runs", values.runs), count("--iterations", values.iterations)];
  const requirementsFile = packagePath("bench", "update", "requirements.txt");
  const { python } = await ensureEnvironment({ name: "bench-update", requirementsFile });
  const model = await ensureModel(DEFAULT_MODEL, python, TO_STDERR);
  const raceOn = ({ facts, microBatch }: typeof PROMPTS.long): Promise<object> =>
    race({ ...SIZES, model, iterations }, facts, runs, {
      python,
      generation: values.generation,
      microBatch: count("--micro-batch", values["micro-batch"] ?? String(microBatch)),
    });
  return { ...(await raceOn(PROMPTS.long)), shortPrompts: await raceOn(PROMPTS.short), sizes: SIZES };
};

function race(
  sizes: Omit<Workload, "taskFile" | "seed">,
  facts: number,
  runs: number,
  setup: TrlSetup,
): Promise<object> {
  return withCleanUp(async (defer) => {
    const root = await mkdtemp(join(tmpdir(), "spice-end-to-end-"));
    defer(() => rm(root, { recursive: true, force: true }));
    const [tasks, taskFile] = [factTasks(TASKS, facts), join(root, "tasks.jsonl")];
    await writeFile(taskFile, tasks.map((task) => `${JSON.stringify(task)}\n`).join(""));
    const [ours, trl]: [Measured[], Measured[]] = [[], []];
    for (const seed of range(runs)) {
      const [workload, folder] = [{ ...sizes, taskFile, seed }, await mkdtemp(join(root, "run-"))];
      ours.push(await runOurs(workload, folder));
      trl.push(await runTrl(workload, tasks, setup, folder));
      notify(JSON.stringify({ facts, seed, ours: ours.at(-1), trl: trl.at(-1) }));
    }
    const total = (side: Measured[]): number =>
      sum(side.map(({ secondsPerIteration }) => secondsPerIteration));
    return { ...rounded({ speedup: total(trl) / total(ours) }), ours, trl };
  });
}

function count(flag: string, text: string): number {
  if (/^[1-9]\d*$/.test(text)) return Number(text);
  throw new InputError(`${flag} takes a whole number above 0.`);
}
