import { join } from "node:path";
import type { Command } from "commander";
import type { Config } from "../config/schema.ts";
import { untilInterrupted } from "./interrupt.ts";
import { printJson, printLine } from "./output.ts";
import { addRunFlags, configFromFlags, type RunFlags } from "./run-flags.ts";

const EXAMPLES = `
Examples:
  spice-orchestrate run --local
  spice-orchestrate run --vllm http://gpu-0:8000 --trainer http://gpu-1:8200 --corpus docs.jsonl --out runs/first
  spice-orchestrate run mcq-only --set training.weights=lora --dry-run`;

export function addRunCommand(program: Command): void {
  addRunFlags(
    program.command("run").description("Train by self-play, or resume a run."),
    "the run folder; the same one again resumes",
  )
    .option("--dry-run", "print the resolved config and what an iteration costs; needs no server")
    .addHelpText("after", EXAMPLES)
    .action(async (recipe: string, flags: RunFlags & { dryRun?: boolean }) => {
      const config = await configFromFlags(recipe, flags);
      if (flags.dryRun) await (await import("./dry-run.ts")).printDryRun(config, flags);
      else await train(config, flags);
    });
}

async function train(config: Config, flags: RunFlags): Promise<void> {
  const [{ runExperiment }, { Terminal }] = await Promise.all([
    import("../loop/run.ts"),
    import("./terminal.ts"),
  ]);
  const out = flags.out ?? join("runs", new Date().toISOString().slice(0, 19).replace(/[T:]/g, "-"));
  const terminal = new Terminal(config.iterations, flags.json ? process.stderr : process.stdout);
  const request = { config, out, trains: flags.train, local: flags.local ?? false, observers: [terminal] };
  const result = await untilInterrupted(`To resume, run the same command with --out ${out}`, (signal) =>
    runExperiment({ ...request, signal }),
  ).finally(() => terminal.close());
  if (flags.json) return printJson(result);
  await printLine(
    `\nThe results are in ${result.out}\n` +
      `  spice-orchestrate replay ${out}    figures and warnings\n` +
      `  spice-orchestrate report ${out}    curves and episodes, in a browser`,
  );
}
