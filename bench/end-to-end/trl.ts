/** TRL's side, on the tasks that ours draws, in the same order. */
import { readFile, writeFile } from "node:fs/promises";
import { availableParallelism } from "node:os";
import { join } from "node:path";
import { range } from "../../src/base/numbers.ts";
import { packagePath } from "../../src/base/package.ts";
import { fastestCpuDtype } from "../../src/local/platform.ts";
import { drawBatch } from "../../src/methods/shared/epochs.ts";
import { type Measured, measure } from "./measure.ts";
import type { FactTask, Workload } from "./workload.ts";

export interface TrlSetup {
  python: string;
  generation: string;
  /** In sequences. */
  microBatch: number;
}

export async function runTrl(
  workload: Workload,
  all: readonly FactTask[],
  { python, ...setup }: TrlSetup,
  folder: string,
): Promise<Measured> {
  const { iterations, tasksPerIteration, seed } = workload;
  const tasks = range(iterations).flatMap((iteration) =>
    drawBatch(all, tasksPerIteration, iteration, seed, "tasks"),
  );
  const [plan, result] = [join(folder, "plan.json"), join(folder, "result.json")];
  await writeFile(plan, JSON.stringify({ ...workload, ...setup, tasks, dtype: fastestCpuDtype() }));
  const args = [packagePath("bench", "end-to-end", "train_trl.py"), plan, result];
  const env = { OMP_NUM_THREADS: String(availableParallelism()), HF_HUB_OFFLINE: "1", PYTHONUNBUFFERED: "1" };
  return measure({ command: python, args, env }, async () => JSON.parse(await readFile(result, "utf8")));
}
