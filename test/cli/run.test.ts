import { spawn } from "node:child_process";
import { once } from "node:events";
import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { packagePath } from "../../src/base/package.ts";
import { loadConfig } from "../../src/config/load.ts";
import { recipeNames } from "../../src/config/recipes.ts";
import { resolveRun } from "../../src/loop/prepare.ts";
import { scratchFolder } from "../support/episodes.ts";
import { scriptedStack, spice } from "../support/scripted-run.ts";

test("a run prints plain lines, and says where the results are", async () => {
  const stack = await scriptedStack();
  const { status, stdout, stderr } = await spice("run", stack.configFile(), "--out", stack.out);
  expect(status).toBe(0);
  expect(stdout).toMatch(
    /^iteration 0 +version 1 +valid \d+% +pass \d+% .* flat \d+% +truncated 0% +logprob gap 0\.010 .* left$/m,
  );
  expect(stdout).toContain(`The results are in ${stack.out}`);
  expect(stdout).not.toContain("unchanged");
  expect(stdout + stderr).not.toContain("\u001b");

  const again = await spice(
    "run",
    join(stack.out, "config.yaml"),
    "--out",
    stack.out,
    "--set",
    "iterations=3",
    "--json",
  );
  expect(JSON.parse(again.stdout).iterations).toHaveLength(3);
});

test("a run that trained on nothing says so, unless it was not meant to train", async () => {
  const stack = await scriptedStack({ reply: () => "No question." });
  const stdoutOf = async (out, ...flags) =>
    (await spice("run", stack.configFile(), "--out", out, ...flags)).stdout;
  expect(await stdoutOf(stack.out)).toContain("The weights are unchanged");
  expect(await stdoutOf(`${stack.out}-sampled`, "--no-train")).toMatch(/in a browser\n$/);
});

test.each([
  ["SIGINT", 130],
  ["SIGTERM", 143],
])("%s stops a run cleanly", async (signal, status) => {
  const stack = await scriptedStack();
  const args = ["run", stack.configFile({ iterations: 1000 }), "--out", stack.out];
  const child = spawn(process.execPath, [packagePath("bin", "spice-orchestrate.js"), ...args]);
  await once(child.stdout, "data");
  child.kill(signal);
  expect(await once(child, "exit")).toEqual([status, null]);
  expect(readdirSync(join(stack.out, "lock"))).toEqual([]);
  expect((await (await fetch(`${stack.trainer.url}/v1/status`)).json()).lease).toBeNull();
});

test("bad input and a missing server give one message, with no stack trace", async () => {
  const stack = await scriptedStack();
  const { vllm, trainer, corpus } = stack;
  await trainer.close();
  const cases = [
    [["--set", "iteration=3"], 2, 'Did you mean "iterations"?'],
    [["--corpus", corpus], 2, "Add --vllm URL"],
    [["--vllm", vllm.url, "--no-train", "--corpus", `math=${corpus}`, "--text-column", "body"], 2, '"body"'],
    [["--vllm", vllm.url, "--no-train"], 2, "Add --corpus"],
    [["--vllm", vllm.url, "--no-train", "--corpus", "nowhere.jsonl"], 2, "nowhere.jsonl"],
    [["--vllm", trainer.url, "--no-train", "--corpus", corpus], 1, "not answering"],
    [["--vllm", vllm.url, "--trainer", trainer.url, "--corpus", corpus], 1, "spice-orchestrate trainer"],
  ];
  for (const [args, status, message] of cases) {
    const result = await spice("run", ...args, "--out", stack.out);
    expect(result).toMatchObject({ status, stdout: "", stderr: expect.stringContaining(message) });
    expect(result.stderr).not.toMatch(/^\s+at /m);
  }
});

test("--dry-run prints a config that loads again, and the paper's costs", async () => {
  const file = join(scratchFolder(), "resolved.yaml");
  writeFileSync(file, (await spice("run", "--dry-run")).stdout);
  const { config, costs, disk } = JSON.parse((await spice("run", file, "--dry-run", "--json")).stdout);
  expect(config).toEqual(await loadConfig({}));
  expect(costs).toMatchObject([
    { requests: 1280, sequences: 9344, trainedSequences: 2048, optimizerSteps: 16 },
  ]);
  expect(disk).toMatchObject({ keptVersions: 19, bytesPerParameter: { eachIteration: 14, kept: 62 } });
  expect(disk.logBytes / 1e9).toBeCloseTo(52, -1);
});

test.each(recipeNames())("the recipe %s has its prompts and costs, also under --local", async (recipe) => {
  for (const local of [false, true]) {
    const { method } = await resolveRun(await loadConfig({ recipe, local }));
    // What study costs depends on the corpus.
    expect(method.costs().some(({ optimizerSteps }) => optimizerSteps > 0)).toBe(recipe !== "study");
  }
});

test("doctor passes a sound cluster, and names the fix for a faulty one", async () => {
  const stack = await scriptedStack();
  const sound = await spice("doctor", stack.configFile(), "--json");
  expect(JSON.parse(sound.stdout)).toMatchObject({
    ready: true,
    checks: expect.arrayContaining([
      expect.objectContaining({ name: "shared storage and weights", status: "ok" }),
    ]),
  });

  stack.vllm.settings.locate = () => stack.folder;
  expect(await spice("doctor", stack.configFile())).toMatchObject({
    status: 1,
    stdout: expect.stringContaining("pathMap"),
  });
  stack.vllm.settings.lora = null;
  expect((await spice("doctor", stack.configFile())).stdout).toContain("--enable-lora");
});

test("keys reach the server, and no file or output", async () => {
  const key = "sk-never-written-1234";
  const stack = await scriptedStack({ apiKey: key });
  process.env.SPICE_TEST_KEY = key;
  const settings = {
    vllm: { apiKeyEnv: "SPICE_TEST_KEY" },
    trainer: { tokenEnv: "SPICE_TEST_KEY" },
    log: { compression: "none" },
  };
  const { status, stdout, stderr } = await spice("run", stack.configFile(settings), "--out", stack.out);
  expect(status).toBe(0);
  const files = readdirSync(stack.out, { recursive: true, withFileTypes: true }).filter((entry) =>
    entry.isFile(),
  );
  expect(
    [stdout, stderr, ...files.map((file) => readFileSync(join(file.parentPath, file.name)))].join(),
  ).not.toContain(key);
});
