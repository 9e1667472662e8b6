/** The `eval` command's work: an evaluation outside any run's loop. */
import { join, resolve } from "node:path";
import { isDeepStrictEqual } from "node:util";
import { InputError } from "../base/errors.ts";
import type { Config } from "../config/schema.ts";
import type { VllmConfig } from "../config/sections/vllm.ts";
import { wrappingFor } from "../prompts/wrapping.ts";
import type { CheckpointName } from "../runlog/best.ts";
import { checkpointLabel, namedCheckpoint } from "../runlog/checkpoints.ts";
import type { RunReader } from "../runlog/reader.ts";
import type { Activity, StoppableActivity } from "./activity.ts";
import { pathsOf } from "./benchmarks/load.ts";
import { type EvaluationSetup, evaluate, localContextTokens, prepareEvaluation } from "./evaluate.ts";
import { EVALUATION_CONTENTS, EvaluationFolder } from "./folder.ts";
import { gradeFolder, prepareGrading } from "./grade.ts";
import { openOwnSolver } from "./own-solver.ts";
import type { EvaluationResult } from "./records.ts";
import { type SeenQuestions, seenQuestions } from "./seen.ts";
import { requireReplicas, startLocalReplica } from "./serving/local.ts";
import { BORROWED, borrowReplicas, servedSubject } from "./serving/replicas.ts";
import { claimFolder } from "./storage.ts";

export interface EvalRequest {
  config: Config;
  local: boolean;
  out?: string;
  label?: string;
  /** The file of a run's own method. */
  plugin?: string;
}

export type EvalOutcome = EvaluationResult & {
  out: string;
  /** Only if a run met some of the questions in training. */
  seen?: SeenQuestions[];
};

/** Scores the Reasoner after this many of a run's iterations, by default the most. */
export async function evaluateCheckpoint(
  request: EvalRequest,
  { reader, iterations: asked }: { reader: RunReader; iterations: CheckpointName | undefined },
  activity: StoppableActivity,
): Promise<EvalOutcome> {
  const { config } = request;
  const { manifest } = reader;
  const policy = manifest.policies.reasoner;
  const { checkpoint, iterations } = await namedCheckpoint(reader, policy, asked);
  requireReplicas(config, request.local);
  const hasOwnPrompts = isDeepStrictEqual(config.prompts, manifest.config.prompts);
  const setup = await prepareEvaluation(
    config,
    activity,
    hasOwnPrompts ? manifest.prompts.reasoner : undefined,
    await openOwnSolver(reader, config, request.plugin, activity),
  );

  const label = request.label ?? checkpointLabel(reader, iterations);
  const sources = [reader.layout.manifest, ...pathsOf(setup.benchmarks)];
  const folder = await claim(request.out ?? defaultFolder(label), sources, activity);
  const vllm = request.local ? await startLocal(setup, folder, activity) : config.vllm;
  const sampler = await borrowReplicas(vllm, { folder: folder.root, serving: checkpoint.serving }, activity);
  await sampler.publish({ ...checkpoint, policy: BORROWED });
  const { model, runId } = manifest;
  const subject = { model, checkpoint: { runId, policy, policyVersion: checkpoint.version }, weights: null };
  const wrapping = hasOwnPrompts ? manifest.wrapping : await wrappingFor(config.prompts, sampler);
  const target = { folder, label, subject, sampler, policy: BORROWED, wrapping };
  const result = await evaluate(setup, target, activity);
  const seen = await seenQuestions(reader, folder, setup.benchmarks, activity);
  return { ...result, out: folder.root, ...(seen.length > 0 && { seen }) };
}

/** Scores the model that vLLM serves, or one of its adapters, and loads nothing. */
export async function evaluateServed(
  request: EvalRequest,
  adapter: string | undefined,
  activity: StoppableActivity,
): Promise<EvalOutcome> {
  const { config, out } = request;
  requireReplicas(config, request.local);
  const setup = await prepareEvaluation(config, activity);
  const sources = pathsOf(setup.benchmarks);
  const localFolder = request.local
    ? await claim(out ?? defaultFolder(request.label ?? "local"), sources, activity)
    : null;
  const vllm = localFolder ? await startLocal(setup, localFolder, activity) : config.vllm;
  const subject = await servedSubject(vllm, adapter);
  const label = request.label ?? String(subject.model.split("/").findLast(Boolean));
  const folder = localFolder ?? (await claim(out ?? defaultFolder(label), sources, activity));

  const sampler = await borrowReplicas(vllm, { folder: folder.root, serving: "as-is" }, activity);
  sampler.serveAsIs(BORROWED, adapter);
  const wrapping = await wrappingFor(config.prompts, sampler);
  const target = { folder, label, subject, sampler, policy: BORROWED, wrapping };
  return { ...(await evaluate(setup, target, activity)), out: folder.root };
}

export async function gradeAgain(out: string, config: Config, activity: Activity): Promise<EvalOutcome> {
  const { method } = (await new EvaluationFolder(out).manifest()).protocol;
  if (method !== undefined) {
    throw new InputError(
      `The method ${method} marked these replies. Give its run to \`eval\` with --out ${out}, which marks them again without sampling.`,
    );
  }
  const folder = await claim(out, [], activity);
  const judge = (await folder.lastGrading())?.judge;
  if (judge && config.evaluation.judge === null) {
    activity.onRemark(
      `The judged scores of ${judge} are left out. Its verdicts stay cached: add --judge to have them back.`,
    );
  }
  return {
    ...(await gradeFolder(folder, await prepareGrading(config, activity), activity)),
    out: folder.root,
  };
}

/** The same command finds the same folder, and so resumes. */
function defaultFolder(label: string): string {
  return join("evaluations", label.replace(/^\.|[^\p{L}\p{N}@._-]+/gu, "-"));
}

async function claim(out: string, sources: readonly string[], activity: Activity): Promise<EvaluationFolder> {
  await claimFolder(out, { ...EVALUATION_CONTENTS, sources }, activity);
  return new EvaluationFolder(resolve(out));
}

function startLocal(
  setup: EvaluationSetup,
  { root }: EvaluationFolder,
  activity: StoppableActivity,
): Promise<VllmConfig> {
  return startLocalReplica(
    setup.config,
    { folder: root, contextTokens: localContextTokens(setup) },
    activity,
  );
}
