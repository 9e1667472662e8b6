import { mkdtemp, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import type { Command } from "commander";
import { untilInterrupted } from "./interrupt.ts";
import { notify, printJson, printLine } from "./output.ts";
import { addRunFlags, configFromFlags, type RunFlags } from "./run-flags.ts";

const EXAMPLE = `
Example:
  spice-orchestrate doctor --vllm http://gpu-0:8000 --trainer http://gpu-1:8200 --corpus docs.jsonl`;

export function addDoctorCommand(program: Command): void {
  addRunFlags(
    program.command("doctor").description("Check a cluster and trainer before any GPU time is spent."),
    "ignored, so that the flags of `run` can be given as they are",
  )
    .addHelpText("after", EXAMPLE)
    .action(async (recipe: string, flags: RunFlags) => {
      const config = await configFromFlags(recipe, flags);
      const { examine } = await import("../loop/doctor.ts");
      const { describeCheck } = await import("../loop/preflight.ts");
      const localFolder = flags.local ? await mkdtemp(join(tmpdir(), "spice-doctor-")) : null;
      const checks = await untilInterrupted("Nothing was trained.", (signal) =>
        examine({ config, trains: flags.train, localFolder, onRemark: notify, signal }),
      ).finally(() => localFolder && rm(localFolder, { recursive: true, force: true }));

      const ready = checks.every(({ status }) => status !== "failed");
      const lines = checks.map((check) => `${check.status.padEnd(8)}${describeCheck(check)}`);
      if (flags.json) await printJson({ ready, checks });
      else await printLine([...lines, ready ? "Ready to run." : "Not ready."].join("\n"));
      if (!ready) process.exitCode = 1;
    });
}
