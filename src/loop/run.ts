/** Sets a run up, from a config to the loop: inputs, folder, servers, checks, trainer. */
import { randomBytes } from "node:crypto";
import { resolve } from "node:path";
import { setFlagsFromString } from "node:v8";
import { LiveWarnings } from "../analysis/warnings/live.ts";
import { type Defer, withCleanUp } from "../base/cleanup.ts";
import { InputError } from "../base/errors.ts";
import { packageVersion } from "../base/package.ts";
import type { Config } from "../config/schema.ts";
import type { Corpus } from "../corpus/types.ts";
import { evaluatedIterations, evaluateIntoLog, isEvaluationDue } from "../evaluation/during-training.ts";
import { type Examination, prepareExamination } from "../evaluation/evaluate.ts";
import { type Cluster, connectCluster } from "../inference/cluster.ts";
import { Endpoints } from "../methods/endpoints.ts";
import type { Finished } from "../methods/method.ts";
import type { Plugin } from "../methods/plugin.ts";
import { startMonitoring } from "../monitoring/index.ts";
import { TensorBoardLog } from "../monitoring/tensorboard.ts";
import { Prompter } from "../prompts/prompter.ts";
import { wrappingFor } from "../prompts/wrapping.ts";
import { makeRunFolder, resumableManifest } from "../runlog/folder.ts";
import { RunLayout } from "../runlog/layout.ts";
import { RunLock } from "../runlog/lock.ts";
import { RunReader } from "../runlog/reader.ts";
import { type Experiment, FORMAT_VERSION, type IterationRecord, type Manifest } from "../runlog/records.ts";
import { RunWriter } from "../runlog/writer.ts";
import { runSetup } from "../training/setup.ts";
import { TrainerSession } from "../training/trainer-session.ts";
import { runLoop } from "./loop.ts";
import { broadcast, type Observer } from "./observer.ts";
import { Policies } from "./policies.ts";
import { checkServers, describeCheck, requirePassed, requireServers } from "./preflight.ts";
import { type Blueprint, drawBlueprint, openInputs } from "./prepare.ts";
import { startLocalServers } from "./servers.ts";

export interface RunRequest {
  config: Config;
  out: string;
  trains: boolean;
  /** Start vLLM and the trainer on this machine. */
  local: boolean;
  plugin?: Plugin;
  observers: readonly Observer[];
  signal?: AbortSignal;
}

export interface RunResult {
  /** The run folder. */
  out: string;
  iterations: IterationRecord[];
}

/** A run whose inputs are open and whose folder is ours. */
interface OpenRun {
  blueprint: Blueprint;
  experiment: Experiment;
  corpus: Corpus | null;
  /** Null when the run takes no evaluations. */
  examination: Examination | null;
  /** The manifest of the run that is being resumed. */
  earlier: Manifest | null;
  lock: RunLock;
  writer: RunWriter;
  observer: Required<Observer>;
  stopper: AbortController;
  defer: Defer;
}

export async function runExperiment(request: RunRequest): Promise<RunResult> {
  // Left alone, V8 lets parsed replies pile up to four times what is in use: over 1 GB at the paper's sizes.
  setFlagsFromString("--heap-growing-percent=50");
  const { config, trains, local, signal } = request;
  const out = resolve(request.out);
  const stopper = new AbortController();
  const stop = (): void => stopper.abort(signal?.reason);
  signal?.throwIfAborted();
  signal?.addEventListener("abort", stop);
  try {
    return await withCleanUp(async (defer) => {
      const run = await openRun(request, new RunLayout(out), stopper, defer);
      const reader = run.earlier && (await RunReader.open(out));
      const finished = (await reader?.iterations()) ?? [];
      const owesEvaluation = reader && (await isEvaluationDue(config, reader, finished.length));
      if (finished.length >= config.iterations && !owesEvaluation) {
        run.observer.onRemark(`All ${finished.length} iterations are done. Raise "iterations" to go on.`);
        return { out, iterations: finished };
      }
      const options = { folder: out, trains, onRemark: run.observer.onRemark, stopper, defer };
      const served = local ? await startLocalServers(run.blueprint, options) : config;
      return { out, iterations: await runOnServers(run, served, finished) };
    });
  } catch (error) {
    // Whatever was interrupted reports only that; the reason is what the user needs.
    throw stopper.signal.aborted ? stopper.signal.reason : error;
  } finally {
    signal?.removeEventListener("abort", stop);
  }
}

async function openRun(
  request: RunRequest,
  layout: RunLayout,
  stopper: AbortController,
  defer: Defer,
): Promise<OpenRun> {
  const { config, trains } = request;
  const { signal } = stopper;
  const watchers = broadcast(request.observers);
  const { onRemark } = watchers;
  if (!request.local) requireServers(config, trains);
  // Before anything slow, so that a probe finds the controller alive while it indexes a corpus.
  const monitors = await startMonitoring(config, { onRemark, defer });
  const blueprint = await drawBlueprint(config, request.plugin);
  const { experiment, corpus } = await openInputs(blueprint, { trains, onRemark, defer });
  const evaluates = config.evaluation.everyIterations > 0;
  const examination = evaluates ? await prepareExamination(config, { signal, onRemark, defer }) : null;

  makeRunFolder(layout);
  const lock = await RunLock.acquire(layout.lock, onRemark, signal);
  defer(() => lock.release());
  const earlier = await resumableManifest(layout, experiment);
  const writer = new RunWriter(layout, { lock, config: config.log, onDiskFull: onRemark, signal });
  defer(() => writer.drain());
  const logEvents: Observer = {
    onEvent: (event) => void writer.appendEvent(event).catch((e) => stopper.abort(e)),
  };
  const tensorBoard = new TensorBoardLog(layout, onRemark);
  defer(() => tensorBoard.update());
  const listeners = broadcast([watchers, ...monitors, logEvents, tensorBoard]);
  const warnings = new LiveWarnings(layout.root, listeners.onEvent, onRemark);
  defer(() => warnings.drain());
  const observer = broadcast([listeners, warnings]);
  return { blueprint, experiment, corpus, examination, earlier, lock, writer, observer, stopper, defer };
}

/** `served` is the config with the addresses of the servers in use. */
async function runOnServers(
  run: OpenRun,
  served: Config,
  finished: IterationRecord[],
): Promise<IterationRecord[]> {
  const { blueprint, experiment, corpus, writer, observer, stopper, defer } = run;
  const { config, method } = blueprint;
  const { signal } = stopper;
  const checks = await checkServers(
    { ...blueprint, config: served },
    experiment.trains,
    run.earlier?.runId ?? null,
  );
  requirePassed(checks);
  for (const check of checks.filter(({ status }) => status === "warning")) {
    observer.onEvent({ kind: "warning", message: describeCheck(check) });
  }

  const runId = run.earlier?.runId ?? randomBytes(6).toString("hex");
  const cluster = await connectCluster(served.vllm, { runId, onEvent: observer.onEvent, signal });
  defer(() => cluster.close());
  observer.onCluster(() => cluster.stats());
  const reader = await recordStart(run, runId, cluster.model, finished.length);
  const policies = experiment.trains ? await connectTrainer(run, served, cluster, reader) : null;
  if (policies) await policies.resume(finished);
  else for (const policy of blueprint.policies) cluster.serveAsIs(policy);

  const endpoints = new Endpoints();
  defer(() => endpoints.close());
  const prompter = new Prompter(blueprint.prompts, reader.manifest.wrapping, cluster.tokenizer);
  const keepTokens = experiment.trains;
  const stage = { config, corpus, sampler: cluster, prompter, endpoint: endpoints.get, keepTokens, signal };

  const history: Finished<unknown>[] = [];
  for (const record of finished) history.push({ record, memo: await reader.memo(record.iteration) });
  observer.onStart(finished);
  const betweenIterations = async (iterations: number): Promise<void> => {
    // A trainer that is ahead of the log has had its next job, which was sent after this moment's evaluation.
    if (run.examination === null || policies?.servesLoggedVersions === false) return;
    if (!(await isEvaluationDue(config, reader, iterations))) return;
    const policy = method.needs.policies.reasoner;
    const moment = { iterations, policy, policyVersion: policies?.versionOf(policy) ?? 0 };
    await evaluateIntoLog(
      run.examination,
      { ...observer, sampler: cluster, reader, writer, signal, defer },
      moment,
    );
  };
  await runLoop(
    { config, method, stage, reader, writer, policies, observer, stopper, betweenIterations },
    history,
  );
  return history.map(({ record }) => record);
}

/** Writes the manifest of a new run, or brings a resumed one's up to date. */
async function recordStart(run: OpenRun, runId: string, model: string, finished: number): Promise<RunReader> {
  const { experiment, earlier, writer, observer } = run;
  const { config } = experiment;
  // When training, the probe compares the weights themselves.
  if (earlier && !experiment.trains && earlier.model !== model) {
    throw new InputError(
      `This run sampled from ${earlier.model}, but vLLM now serves ${model}. Give another --out.`,
    );
  }
  await writer.writeManifest({
    formatVersion: FORMAT_VERSION,
    packageVersion,
    runId,
    createdAt: new Date().toISOString(),
    model,
    wrapping: wrappingFor(config.prompts.wrapping, model),
    ...earlier,
    ...experiment,
  });
  await writer.writeConfig(config);
  // A crash just after an iteration finished leaves its journal behind.
  if (finished > 0) await writer.removeJournal(finished - 1);
  const reader = await RunReader.open(writer.layout.root);
  const start = earlier ? `Resuming at iteration ${finished}` : "Starting";
  observer.onEvent({
    kind: earlier ? "resumed" : "started",
    message: `${start} with ${model} (wrapping: ${reader.manifest.wrapping}), spice-orchestrate ${packageVersion}.`,
  });
  return reader;
}

async function connectTrainer(
  run: OpenRun,
  served: Config,
  cluster: Cluster,
  reader: RunReader,
): Promise<Policies> {
  const { blueprint, lock, writer, observer, stopper, defer } = run;
  const trainer = new TrainerSession({
    url: String(served.trainer.url),
    config: served.trainer,
    runId: reader.manifest.runId,
    controllerId: lock.controllerId,
    replaces: lock.replaces,
    setup: await runSetup(served, blueprint.policies, cluster.tokenizer),
    onEvent: observer.onEvent,
    signal: stopper.signal,
  });
  defer(() => trainer.close());
  const { keepLatest, keepEveryIterations } = served.checkpoints;
  const retention = {
    keepLatest,
    keepEvery: [keepEveryIterations, ...(await evaluatedIterations(served, reader))],
  };
  return new Policies({ trainer, cluster, reader, writer, observer, retention });
}
