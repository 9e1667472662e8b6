import { spawn } from "node:child_process";
import { createHash } from "node:crypto";
import { once } from "node:events";
import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { sum } from "../../src/base/numbers.ts";
import { packagePath } from "../../src/base/package.ts";
import { vllmLaunch } from "../../src/local/launches.ts";
import { TO_STDERR } from "../../src/local/python.ts";
import { freePort, startServer } from "../../src/local/server.ts";
import { RunLayout } from "../../src/runlog/layout.ts";
import { RunReader } from "../../src/runlog/reader.ts";
import { scratchFolder } from "../support/episodes.ts";
import { startRealTrainer } from "../support/real-trainer.ts";
import { spice } from "../support/scripted-run.ts";

const { SPICE_TEST_MODEL: model, SPICE_TEST_PYTHON: python } = process.env;

/** vLLM's rounding depends on what it batches and what it has cached, so this one does neither. */
async function startRepeatableVllm() {
  const address = { port: await freePort() };
  const needs = { serving: "adapter", loraRank: 16, contextTokens: 4096, processedLogprobs: true };
  const launch = vllmLaunch({ python, model, ...address }, needs);
  const args = [...launch.args, "--max-num-seqs", "1", "--no-enable-prefix-caching"];
  const server = startServer("vLLM", { ...launch, args }, address, join(scratchFolder(), "vllm.log"));
  onTestFinished(() => server.stop());
  await server.untilHealthy(TO_STDERR);
  return server;
}

async function prepareRun(vllm) {
  const folder = scratchFolder();
  const trainer = await startRealTrainer({ python, folder, model });
  onTestFinished(() => trainer.close());
  const out = join(folder, "run");
  const args = [
    ...["run", packagePath("test", "real", "three-roles.mjs"), "--out", out],
    ...["--corpus", packagePath("corpus", "sample.jsonl"), "--vllm", vllm.url, "--trainer", trainer.url],
  ];
  return { trainer, out, args };
}

async function finish(args) {
  const { status, stderr } = await spice(...args);
  expect(status, stderr).toBe(0);
}

async function lastWeights(out) {
  const { version, path } = (await (await RunReader.open(out)).checkpoints()).at(-1);
  const weights = readFileSync(join(path, "adapter_model.safetensors"));
  return { version, hash: createHash("sha256").update(weights).digest("hex") };
}

test("three roles and a tool end on the same weights after kill -9, and replay agrees", {
  timeout: 1_800_000,
}, async () => {
  const vllm = await startRepeatableVllm();
  const unbroken = await prepareRun(vllm);
  await finish(unbroken.args);
  await unbroken.trainer.close();

  const { trainer, out, args } = await prepareRun(vllm);
  const controller = spawn(process.execPath, [packagePath("bin", "spice-orchestrate.js"), ...args], {
    stdio: "ignore",
  });
  onTestFinished(() => controller.kill("SIGKILL"));
  const journal = new RunLayout(out).journal(1);
  const hasEpisode = () => existsSync(journal) && readFileSync(journal, "utf8").includes('"attempts"');
  await expect.poll(hasEpisode, { timeout: 600_000, interval: 20 }).toBe(true);
  controller.kill("SIGKILL");
  expect(await once(controller, "exit")).toEqual([null, "SIGKILL"]);
  await trainer.restart();
  expect(await (await RunReader.open(out)).iterations()).toHaveLength(1);
  await finish(args);

  expect(await lastWeights(out)).toEqual({ ...(await lastWeights(unbroken.out)), version: 2 });
  const { iterations, differences } = JSON.parse((await spice("replay", out, "--jobs", "--json")).stdout);
  expect(differences.count).toBe(0);
  for (const role of ["challenger", "reasoner", "judge"])
    expect(sum(iterations.map(({ trainedSequences }) => trainedSequences[role] ?? 0)), role).toBeGreaterThan(
      0,
    );
  expect(sum(iterations.map(({ roles }) => roles.judge?.toolCalls ?? 0))).toBeGreaterThan(0);
});
