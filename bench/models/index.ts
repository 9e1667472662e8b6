/** Models of other families train through `run --local`, so each of their versions is reloaded into real vLLM. */
import { execFile } from "node:child_process";
import { mkdirSync, mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { promisify } from "node:util";
import { withCleanUp } from "../../src/base/cleanup.ts";
import { InputError } from "../../src/base/errors.ts";
import { mean } from "../../src/base/numbers.ts";
import { packagePath } from "../../src/base/package.ts";
import { notify } from "../../src/cli/output.ts";
import { type Settings, run as train } from "../../src/index.ts";
import { localEnvironment } from "../../src/local/python.ts";
import { RunReader } from "../../src/runlog/reader.ts";
import type { Benchmark } from "../main.ts";
import { rounded } from "../support/rounded.ts";
import { largestMeanGap, smallRun } from "../support/small-run.ts";

/** A name with a slash is on the hub. The others are tiny and random. */
const MODELS: Record<string, Settings["training"]> = {
  "distilbert/distilgpt2": { weights: "lora", learningRate: 3e-3 },
  "qwen3-moe": { weights: "full", learningRate: 3e-3 },
  gemma2: { weights: "full", learningRate: 3e-3 },
  gemma3: { weights: "full", learningRate: 3e-3 },
};

/** Takes the names of some of the models. */
export const run: Benchmark = ({ args }) =>
  withCleanUp(async (defer) => {
    const known = Object.keys(MODELS);
    if (args.some((name) => !known.includes(name)))
      throw new InputError(`The models are: ${known.join(", ")}.`);
    const root = mkdtempSync(join(tmpdir(), "spice-models-"));
    defer(() => rmSync(root, { recursive: true, force: true }));
    const results: Record<string, object> = {};
    for (const name of args.length > 0 ? args : known) {
      notify(`Training ${name}.`);
      results[name] = await trainOne(name, join(root, name.replace("/", "-")));
    }
    return results;
  });

async function trainOne(name: string, folder: string): Promise<object> {
  mkdirSync(folder);
  const model = name.includes("/") ? name : await writeTinyModel(name, `${folder}-model`);
  const settings = { ...smallRun(folder, MODELS[name]), iterations: 3, local: { model } };
  const { out, iterations } = await train({ out: `${folder}-run`, local: true, settings });
  const probes = (await (await RunReader.open(out)).checkpoints()).map(({ probe }) => probe.logprobs);
  const moved = probes.at(-1)?.map((logprob, at) => Math.abs(logprob - Number(probes[0]?.[at]))) ?? [];
  return rounded({
    versions: Number(iterations.at(-1)?.policyVersion),
    largestMeanGap: largestMeanGap(iterations),
    // About the gap that a failed reload would have left.
    probeMoved: Number(mean(moved)),
  });
}

async function writeTinyModel(family: string, folder: string): Promise<string> {
  const { python } = await localEnvironment(false);
  await promisify(execFile)(python, [
    "-B",
    packagePath("trainer", "tests", "architectures.py"),
    family,
    folder,
  ]);
  return folder;
}
