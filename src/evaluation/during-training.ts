/** The evaluations that a run takes between its iterations. */
import { rename } from "node:fs/promises";
import { SpiceError } from "../base/errors.ts";
import { sum } from "../base/numbers.ts";
import type { Config } from "../config/schema.ts";
import type { Sampler } from "../inference/types.ts";
import { checkpointLabel } from "../runlog/checkpoints.ts";
import type { EvaluationRecord, Scores } from "../runlog/evaluations.ts";
import type { RunReader } from "../runlog/reader.ts";
import { FORMAT_VERSION, type RunEvent } from "../runlog/records.ts";
import type { RunWriter } from "../runlog/writer.ts";
import type { Activity } from "./activity.ts";
import { describeBriefly } from "./describe.ts";
import { type EvaluationSetup, evaluate } from "./evaluate.ts";
import { EvaluationFolder } from "./folder.ts";
import { ChangedSettingsError } from "./storage.ts";

export interface RunUnderWay extends Activity {
  sampler: Sampler;
  reader: RunReader;
  writer: RunWriter;
  onEvent(event: RunEvent): void;
}

/** A few questions that the servers refuse must not stop a run. */
const TOLERATED_FAILURES = 0.01;

export type Moment = Pick<EvaluationRecord, "iterations" | "policy" | "policyVersion">;

/** The iterations between evaluations: 0 for no evaluation, and infinite for only the first and the last. */
export function evaluationPeriod({ evaluation }: Config, trains: boolean): number {
  const { everyIterations, data, benchmarks } = evaluation;
  return everyIterations ?? (trains && data.length + benchmarks.length > 0 ? Number.POSITIVE_INFINITY : 0);
}

/** Whether the log lacks an evaluation that belongs after this many iterations. */
export async function isEvaluationDue(config: Config, reader: RunReader, finished: number): Promise<boolean> {
  const every = evaluationPeriod(config, reader.manifest.trains);
  if (every === 0 || (finished % every !== 0 && finished < config.iterations)) return false;
  return !(await reader.evaluations()).some(({ iterations }) => iterations === finished);
}

/** The checkpoints after multiples of these are evaluated, or were before a resume changed the settings. */
export async function evaluatedIterations(config: Config, reader: RunReader): Promise<number[]> {
  return [
    config.evaluation.everyIterations ?? 0,
    ...(await reader.evaluations()).map(({ iterations }) => iterations),
  ];
}

/** The caller publishes no version until this ends. */
export async function evaluateIntoLog(
  setup: EvaluationSetup,
  run: RunUnderWay,
  moment: Moment,
): Promise<void> {
  const { sampler, reader, writer } = run;
  const { iterations, policy, policyVersion } = moment;
  const { runId, model, wrapping } = reader.manifest;
  const target = {
    folder: new EvaluationFolder(reader.layout.evaluation(iterations)),
    label: checkpointLabel(reader, iterations),
    subject: { model, checkpoint: { runId, policy, policyVersion }, weights: null },
    sampler,
    policy,
    wrapping,
  };
  run.onRemark(`Evaluating after ${iterations} iterations.`);
  const result = await evaluate(setup, target, run).catch(async (error: unknown) => {
    // A resume may change the evaluation's settings. The replies of the one that it interrupted are set aside.
    if (!(error instanceof ChangedSettingsError)) throw error;
    await rename(target.folder.root, `${target.folder.root}-unfinished-${Date.now()}`);
    return evaluate(setup, target, run);
  });
  const { subset, benchmarks, means } = result;
  requireServersWorked(result);
  const record: EvaluationRecord = { formatVersion: FORMAT_VERSION, ...moment, subset, benchmarks, means };
  await writer.append(reader.layout.evaluations, record);
  run.onEvent({ kind: "evaluation", message: `After ${iterations} iterations: ${describeBriefly(result)}` });
}

/** A line in the log is final, so an outage stops the run instead, and the resume finishes the evaluation. */
function requireServersWorked({ benchmarks }: Scores): void {
  const failed = sum(benchmarks.map((score) => score.failed));
  if (failed <= TOLERATED_FAILURES * sum(benchmarks.map(({ questions }) => questions))) return;
  throw new SpiceError(
    `vLLM failed on ${failed} of the evaluation's questions. Mend that, and run the same command to resume.`,
  );
}
