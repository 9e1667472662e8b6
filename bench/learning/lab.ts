/** One local vLLM and trainer, and the product's commands pointed at them. */
import { spawn } from "node:child_process";
import { once } from "node:events";
import { join } from "node:path";
import { text } from "node:stream/consumers";
import type { Defer } from "../../src/base/cleanup.ts";
import { SpiceError } from "../../src/base/errors.ts";
import { packagePath } from "../../src/base/package.ts";
import { notify } from "../../src/cli/output.ts";
import { vllmSchema } from "../../src/config/sections/vllm.ts";
import type { RunResult } from "../../src/index.ts";
import { startLocalStack } from "../../src/local/stack.ts";
import { restoreStartingWeights } from "../../test/support/whole-weights.ts";

/** One run of an experiment: its name, and the config keys that it sets over the `local` recipe. */
export interface Arm {
  name: string;
  settings: Record<string, unknown>;
}

export class Lab {
  private constructor(
    /** Runs and measurements that are already here are not made again. */
    readonly folder: string,
    readonly vllmUrl: string,
    private readonly trainerUrl: string,
  ) {}

  static async open(folder: string, defer: Defer): Promise<Lab> {
    const stack = await startLocalStack({
      model: null,
      folder,
      withTrainer: true,
      serving: "weights",
      loraRank: null,
      untied: false,
      contextTokens: 1024,
      processedLogprobs: false,
      onProgress: notify,
      signal: new AbortController().signal,
    });
    defer(() => stack.stop());
    return new Lab(folder, stack.vllmUrl, String(stack.trainerUrl));
  }

  train({ name, settings }: Arm): Promise<RunResult> {
    notify(`Training ${name}.`);
    const assignments = Object.entries(settings).flatMap(([key, value]) => [
      "--set",
      `${key}=${JSON.stringify(value)}`,
    ]);
    const servers = ["--vllm", this.vllmUrl, "--trainer", this.trainerUrl];
    return command("run", "local", ...servers, ...assignments, "--out", join(this.folder, name));
  }

  restoreStartingWeights(): Promise<void> {
    return restoreStartingWeights(vllmSchema.parse({ urls: [this.vllmUrl] }), "learning");
  }
}

/** Runs a built command with `--json`, letting its progress through. */
export async function command<T>(...args: string[]): Promise<T> {
  const child = spawn(process.execPath, [packagePath("bin", "spice-orchestrate.js"), ...args, "--json"], {
    stdio: ["ignore", "pipe", "inherit"],
  });
  const [output, [status]] = await Promise.all([text(child.stdout), once(child, "exit")]);
  if (status !== 0) throw new SpiceError(`"${args[0]}" ended with status ${status}.`);
  return JSON.parse(output);
}
