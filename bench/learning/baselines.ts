/** A short round of R-Zero and of Absolute Zero, scored on word problems that people wrote. */
import { share, sum } from "../../src/base/numbers.ts";
import { collect, type RunReader } from "../../src/runlog/reader.ts";
import { dataFile } from "../support/data-file.ts";
import { changeOf, TEST } from "./answers.ts";
import { toPoints } from "./points.ts";
import { type Experiment, minutesOf, sweep } from "./sweep.ts";

export const BASELINE_PARTS: readonly string[] = ["r-zero", "absolute-zero"];
const TEST_PROBLEMS = 128;

export async function measureBaselines(experiment: Experiment): Promise<object> {
  const path = dataFile(experiment.data, "stories", "problems.jsonl");
  const evaluation = { data: [{ name: TEST, path }], limit: TEST_PROBLEMS, maxTokens: 64 };
  const results: Record<string, object> = {};
  for (const name of BASELINE_PARTS) {
    const [run] = await sweep(experiment, name, { extends: `${name}-short`, evaluation });
    if (run) results[name] = await resultOf(run);
  }
  return results;
}

async function resultOf(run: RunReader): Promise<object> {
  const iterations = await run.iterations();
  const episodes = (
    await Promise.all(iterations.map(({ iteration }) => collect(run.episodes(iteration))))
  ).flat();
  // Labelling also drops the questions that are too easy or too hard, which were written well enough.
  const written = episodes
    .flatMap(({ format, attempts }) => (format === "labelling" ? [] : attempts))
    .filter(({ reply }) => reply !== null);
  const valid = written.filter(({ invalidReason }) => invalidReason === null);
  const trained = (role: string): number =>
    sum(iterations.map(({ trainedSequences }) => trainedSequences[role] ?? 0));
  return {
    attempts: written.length,
    validShare: toPoints(share(valid.length, written.length) ?? 0),
    trainedSequences: { challenger: trained("challenger"), reasoner: trained("reasoner") },
    ...(await changeOf(run, 0, iterations.length, ({ text }) => text.includes("\\boxed{"))),
    minutes: await minutesOf(run),
  };
}
