import { stringify } from "yaml";
import { grouped } from "../base/text.ts";
import { withAllOptions } from "../config/experiment.ts";
import type { Config } from "../config/schema.ts";
import { withoutSecrets } from "../config/secrets.ts";
import { scoredSets } from "../evaluation/schedule.ts";
import { formatBytes } from "../files/limits.ts";
import { findCards } from "../local/plan/cards.ts";
import { type DiskEstimate, estimateDisk } from "../loop/disk.ts";
import { planLocalRun } from "../loop/local-plan.ts";
import { resolveRun } from "../loop/prepare.ts";
import type { IterationCost } from "../methods/method.ts";
import { printJson, printLine } from "./output.ts";
import { describedCards, type RunFlags } from "./run-flags.ts";

/** The costs are YAML comments, so that the whole output works as a config file. */
export async function printDryRun(config: Config, flags: RunFlags): Promise<void> {
  const resolved = await resolveRun(config);
  const { method, contextTokens } = resolved;
  const shown = withoutSecrets(withAllOptions({ config, options: method.options }));
  const disk = estimateDisk(resolved, flags.train);
  const untrained = flags.train ? {} : { trainedSequences: 0, optimizerSteps: 0 };
  const costs = method.costs().map((cost) => ({ ...cost, ...untrained }));
  const cards = flags.local ? ((await describedCards(flags)) ?? findCards()) : null;
  const local = cards && (await planLocalRun(resolved, flags.train, cards));
  if (flags.json) return printJson({ config: shown, contextTokens, costs, disk, plan: local?.plan });
  const lines = [
    ...(flags.local ? [] : [`vLLM needs --max-model-len of at least ${contextTokens}.`]),
    costs.length === 0
      ? "What an iteration costs is up to the method."
      : "One iteration, if every attempt is valid at the first try and every reply runs to its limit:",
    ...costs.map(describeCost),
    ...(local?.plan ? [] : describeDisk(disk)),
    ...(local?.lines ?? []),
    ...(local?.plan ? nextSteps(config) : []),
  ];
  await printLine(`${stringify(shown)}\n${lines.map((line) => `# ${line}`).join("\n")}`);
}

function nextSteps(config: Config): string[] {
  const hasTest = scoredSets(config).includes("test");
  return [
    "To train, give the same command on that machine without --gpus and --dry-run, and with --out FOLDER.",
    "The corpus was not read. `corpus inspect` checks it.",
    ...(hasTest
      ? []
      : ["The run will end with no score, unless you set evaluation.data or evaluation.benchmarks."]),
  ];
}

function describeCost(cost: IterationCost): string {
  return (
    `  ${cost.phase}: ${grouped(cost.requests)} requests for ${grouped(cost.sequences)} sequences and ` +
    `${grouped(cost.sampledTokens)} sampled tokens; ${grouped(cost.trainedSequences)} sequences trained ` +
    `in ${grouped(cost.optimizerSteps)} optimiser steps`
  );
}

function describeDisk({
  logBytes,
  keptVersions,
  bytesPerParameter: { eachIteration, kept },
}: DiskEstimate): string[] {
  const log =
    logBytes === null
      ? []
      : [`At that size, the whole run's log takes about ${formatBytes(logBytes)} with gzip.`];
  if (keptVersions === 0) return log;
  const weights =
    eachIteration === 0
      ? `The trainer writes an adapter each iteration, and keeps ${keptVersions}.`
      : `For each billion parameters, the trainer writes ${eachIteration} GB an iteration, and needs ${kept} GB for ${keptVersions} versions and its state.`;
  return [...log, `${weights} \`doctor\` checks that there is room.`];
}
