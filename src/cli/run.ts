import { setFlagsFromString } from "node:v8";
import type { Command } from "commander";
import { printable } from "../analysis/printable.ts";
import { InputError } from "../base/errors.ts";
import type { Config } from "../config/schema.ts";
import type { Inheritance } from "../loop/branch.ts";
import type { CheckpointName } from "../runlog/best.ts";
import type { RunReader } from "../runlog/reader.ts";
import { untilInterrupted } from "./interrupt.ts";
import { nextCommand } from "./next-command.ts";
import { checkpointName } from "./options.ts";
import { printJson, printLine } from "./output.ts";
import {
  addRunFlags,
  configFromFlags,
  type DryRunFlags,
  datedFolder,
  overridesFrom,
  type RunFlags,
} from "./run-flags.ts";

export type TrainFlags = RunFlags & DryRunFlags & { inherits?: Inheritance };

interface BranchFlags {
  from?: string;
  checkpoint?: CheckpointName;
}

/** Does more with a finished run, and gives the text to show for it. `out` is its folder as the user would type it. */
export type Afterword = (reader: RunReader, out: string) => Promise<string>;

const EXAMPLES = `
Examples:
  spice-orchestrate run word-problems --local
  spice-orchestrate run --local --gpus 8x80GB --model Qwen/Qwen3-4B-Base --corpus docs.jsonl --dry-run
  spice-orchestrate run --vllm http://gpu-0:8000 --trainer http://gpu-1:8200 --corpus docs.jsonl --out runs/first
  spice-orchestrate run --from runs/first --checkpoint best --set training.learningRate=1e-4 --local
  spice-orchestrate run mcq-only --set training.weights=lora --dry-run`;

const UNCHANGED =
  "The weights are unchanged, since no iteration had anything to train on. To see why, read some replies:";

export function addRunCommand(program: Command): void {
  addTrainFlags(program.command("run").description("Train by self-play, or resume or branch a run."))
    .option("--from <run>", "branch: start from this run's weights and settings, and leave it untouched")
    .option(
      "--checkpoint <iterations>",
      "with --from: its weights after this many iterations, or `best` (default: the last)",
      checkpointName,
    )
    .addHelpText("after", EXAMPLES)
    .action((_recipe: string, flags: TrainFlags & BranchFlags, { args }: Command) => run(args[0], flags));
}

async function run(
  recipe: string | undefined,
  { from, checkpoint, ...flags }: TrainFlags & BranchFlags,
): Promise<void> {
  if (from === undefined) {
    if (checkpoint !== undefined) throw new InputError("--checkpoint goes with --from.");
    return train(await configFromFlags(recipe, flags), flags);
  }
  if (!flags.train)
    throw new InputError("--from cannot go with --no-train, which samples whatever vLLM serves.");
  const out = flags.out ?? datedFolder("runs");
  const { planBranch } = await import("../loop/branch.ts");
  const branch = await planBranch({ from, checkpoint, out, recipe, overrides: await overridesFrom(flags) });
  return train(branch?.config ?? (await configFromFlags(recipe, flags)), {
    ...flags,
    out,
    inherits: branch?.inherits,
  });
}

export function addTrainFlags(command: Command, defaultRecipe?: string): Command {
  return addRunFlags(command, "the run folder; give the same folder again to resume", defaultRecipe)
    .option("--dry-run", "print the resolved config and what an iteration costs; needs no server")
    .option("--gpus <cards>", "with --local --dry-run, plan for these GPUs, such as 8x80GB");
}

export async function train(config: Config, flags: TrainFlags, afterword?: Afterword): Promise<void> {
  if (flags.dryRun) return (await import("./dry-run.ts")).printDryRun(config, flags);
  // Left alone, V8 lets parsed replies pile up to four times what is in use: over 1 GB at the paper's sizes.
  setFlagsFromString("--heap-growing-percent=50");
  const [{ runExperiment }, { Terminal }] = await Promise.all([
    import("../loop/run.ts"),
    import("./terminal.ts"),
  ]);
  const out = flags.out ?? datedFolder("runs");
  const terminal = new Terminal(
    config.iterations,
    flags.json ? process.stderr : process.stdout,
    flags.local ? null : config.maxStaleness,
  );
  const request = { config, out, trains: flags.train, local: flags.local ?? false, observers: [terminal] };
  const result = await untilInterrupted(`To resume, run the same command with --out ${out}`, (signal) =>
    runExperiment({ ...request, inherits: flags.inherits, signal }),
  ).finally(() => terminal.close());

  const [{ RunReader }, { bestEvaluation }, { gainsOf, describeBeforeAndAfter }, { describeBest }] =
    await Promise.all([
      import("../runlog/reader.ts"),
      import("../runlog/best.ts"),
      import("../evaluation/before-after.ts"),
      import("../evaluation/describe-best.ts"),
    ]);
  const reader = await RunReader.open(result.out);
  const { gains, remarks } = await gainsOf(reader);
  const best = (await bestEvaluation(reader))?.iterations ?? null;
  const more = await afterword?.(reader, out);
  if (flags.json) return printJson({ ...result, beforeAndAfter: gains, best });
  const results =
    `The results are in ${result.out}\n` +
    `  ${nextCommand("replay", [out])}    figures and warnings\n` +
    `  ${nextCommand("report", [out])}    curves and episodes, in a browser`;
  const isUnchanged = flags.train && result.iterations.every(({ update }) => update === null);
  const paragraphs = [
    results,
    more,
    isUnchanged && `${UNCHANGED}\n  ${nextCommand("replay", [out, "--episode", "0/0"])}`,
    await describeBest(reader),
    [...gains.map(describeBeforeAndAfter), ...remarks].join("\n"),
    result.conclusion && printable(result.conclusion),
  ];
  await printLine(`\n${paragraphs.filter(Boolean).join("\n\n")}`);
}
