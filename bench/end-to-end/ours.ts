/** Our side: `run --local` on the task file, as a user starts it. */
import { writeFile } from "node:fs/promises";
import { join } from "node:path";
import { SpiceError } from "../../src/base/errors.ts";
import { mean, sum } from "../../src/base/numbers.ts";
import { packagePath } from "../../src/base/package.ts";
import type { Settings } from "../../src/config/schema.ts";
import { RunReader } from "../../src/runlog/reader.ts";
import { type Measured, measure } from "./measure.ts";
import type { Course, Workload } from "./workload.ts";

export async function runOurs(workload: Workload, folder: string): Promise<Measured> {
  const [file, out] = [join(folder, "settings.yaml"), join(folder, "run")];
  await writeFile(file, JSON.stringify(settingsOf(workload)));
  const args = [packagePath("bin", "spice-orchestrate.js"), "run", file, "--local", "--out", out];
  return measure({ command: process.execPath, args }, () => courseOf(out));
}

function settingsOf(workload: Workload): Settings {
  const { taskFile, tasksPerIteration, rollouts } = workload;
  return {
    method: "custom",
    options: { taskFile },
    seed: workload.seed,
    iterations: workload.iterations,
    documentsPerIteration: tasksPerIteration,
    plugin: packagePath("bench", "end-to-end", "method.mjs"),
    prompts: { wrapping: "chat-template" },
    challenger: { maxTokens: workload.maxReplyTokens },
    reasoner: { rolloutsPerTask: rollouts, maxTokens: workload.maxReplyTokens },
    training: {
      lora: { rank: workload.loraRank, alpha: workload.loraAlpha },
      learningRate: workload.learningRate,
      sequencesPerStep: tasksPerIteration * rollouts,
    },
  };
}

async function courseOf(out: string): Promise<Course> {
  const reader = await RunReader.open(out);
  const records = await reader.iterations();
  const iterations = records.map((record) => ({
    ended: Date.parse(record.finishedAt),
    reward: record.reasonerReward ?? 0,
  }));
  const jobs = await Promise.all(
    records.flatMap(({ iteration, update }) => (update ? reader.job(iteration) : [])),
  );
  if (jobs.length < records.length)
    throw new SpiceError("An iteration made no update, so the race is not fair.");
  const groups = jobs.flatMap(({ steps }) => steps.flatMap((step) => step.groups));
  return {
    firstIterationBegan: Number(iterations[0]?.ended) - 1000 * sum(Object.values(records[0]?.seconds ?? {})),
    iterations,
    meanPromptTokens: mean(groups.map(({ promptIds }) => promptIds.length)) ?? 0,
    groupsTrained: groups.length,
  };
}
