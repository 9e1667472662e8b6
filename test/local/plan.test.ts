import { execFileSync } from "node:child_process";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { beforeEach, expect, test, vi } from "vitest";
import { packagePath } from "../../src/base/package.ts";
import { chooseRecipe } from "../../src/cli/start.ts";
import { assignmentLayer } from "../../src/config/layers.ts";
import { parseCards } from "../../src/local/plan/cards.ts";
import { trainerMemory } from "../../src/local/plan/memory.ts";
import { readShape } from "../../src/local/plan/model-shape.ts";
import { planLocalRun } from "../../src/loop/local-plan.ts";
import { resolveRun } from "../../src/loop/prepare.ts";
import { ORIGINS } from "../../src/loop/resumed-config.ts";
import { loadRunConfig } from "../../src/loop/run-config.ts";
import { storedManifest } from "../../src/loop/stored-defaults.ts";
import { spice } from "../support/scripted-run.ts";
import { modelFolder } from "./models.ts";
import { testPython } from "./test-python.ts";

vi.mock("../../src/loop/stored-defaults.ts", { spy: true });

const CORPUS = packagePath("corpus", "sample.jsonl");

beforeEach(() => void vi.stubEnv("CUDA_VISIBLE_DEVICES", ""));

async function planned(model, gpus, { set = [], recipe, out } = {}) {
  const cards = gpus ? parseCards(gpus) : [];
  const overrides = [`local.model=${model}`, `corpus.sources=[${CORPUS}]`, ...set].map(assignmentLayer);
  const config = await loadRunConfig({ recipe, local: true, overrides }, out, cards);
  const resolved = await resolveRun(config);
  return { ...resolved, ...(await planLocalRun(resolved, true, cards)) };
}

test.each([
  ["124M", 0.124, 0.124],
  ["0.6B", 0.596, 0.596],
  ["4B", 4.02, 4.02],
  ["32B", 32.8, 32.8],
  ["30B-A3B", 30.5, 3.3],
])("the config of the %s model gives its published size", async (name, all, active) => {
  const { parameters, activeParameters } = await readShape(modelFolder(name));
  expect(parameters / 1e9 / all).toBeCloseTo(1, 1);
  expect(activeParameters / 1e9 / active).toBeCloseTo(1, 1);
});

test("the trainer's memory is what the trainer itself estimates, and CUDA's gigabyte", async () => {
  const script = `
import sys, types, torch, transformers
from spice_trainer.model.network import Compute
from spice_trainer.model.resources import Machine, ModelSize, Resources
size = ModelSize.of(types.SimpleNamespace(config=transformers.AutoConfig.from_pretrained(sys.argv[1])))
resources = Resources(size, Compute(torch.bfloat16, 32768, "on"), Machine(1, 1, 10**11, 10**12))
for lora in (None, types.SimpleNamespace(rank=16)):
    setup = types.SimpleNamespace(lora=lora, freeze_embeddings=False)
    print(resources.state_bytes(setup), resources.pass_bytes(setup))`;
  const model = modelFolder("4B");
  const env = { ...process.env, PYTHONPATH: packagePath("trainer") };
  const theirs = execFileSync(testPython, ["-B", "-c", script, model], { env, encoding: "utf8" })
    .trim()
    .split(/\s/);
  const shape = await readShape(model);
  const ours = [null, 16].flatMap((loraRank) => {
    const training = { loraRank, trainsEmbeddings: loraRank === null, gradientCheckpointing: "auto" };
    const { restBytes, peakBytes } = trainerMemory(shape, training, 1, 32_768);
    return [restBytes - 1e9, peakBytes - restBytes];
  });
  expect(ours.map((bytes) => bytes / 1e9)).toEqual(theirs.map((bytes) => expect.closeTo(bytes / 1e9, 1)));
});

test.each([
  ["4B", "8x80GB", { weights: "full", sleeps: false }, 8, 5992],
  ["4B", "4x40GB", { weights: "lora", sleeps: false }, 4, 2048],
  ["4B", "1x80GB", { weights: "lora", sleeps: false }, 1, 2048],
  ["4B", "1x24GB", { weights: "lora", sleeps: true }, 1, 2048],
  ["32B", "8x80GB", { weights: "lora", sleeps: false }, 4, 2048],
])("the %s model fits %s", async (name, gpus, expected, replicas, passageTokens) => {
  const { plan, config, contextTokens } = await planned(modelFolder(name), gpus);
  const { cards, vllm, trainer, hours } = plan;
  expect(plan).toMatchObject(expected);
  expect(plan.replicas).toHaveLength(replicas);
  const all = cards.map(({ index }) => index);
  expect([plan.replicas.flatMap(({ gpus }) => gpus), trainer.gpus]).toEqual([all, all]);
  expect(vllm.bytes + (plan.sleeps ? trainer.restBytes : trainer.peakBytes)).toBeLessThan(
    cards[0].totalBytes,
  );
  expect(trainer.peakBytes + 3e9).toBeLessThan(cards[0].totalBytes);
  expect(vllm.cacheTokens).toBeGreaterThan(2 * contextTokens);
  expect(hours[0]).toBeLessThan(hours[1]);
  expect(config.corpus.maxPassageTokens).toBe(passageTokens);
  expect(config.training.learningRate).toBe(plan.weights === "full" ? 1e-6 : 2e-5);
});

test("what does not fit is refused, with what would", async () => {
  const refusal = await planned(modelFolder("32B"), "1x24GB").catch(({ message }) => message);
  expect(refusal).toMatch(/32\.8B.*does not fit on 1 GPU of 24 GB.*A model of about 4B/s);
  const machines = refusal.match(/\dx\d+GB/g);
  expect(machines).toContain("2x80GB");
  for (const gpus of machines) expect((await planned(modelFolder("32B"), gpus)).plan).not.toBeNull();

  const refused = (gpus, ...set) => expect(planned(modelFolder("4B"), gpus, { set })).rejects;
  await refused("1x80GB", "training.weights=full").toThrow("--set training.weights=lora");
  await refused("1x20GB", "maxStaleness=1").toThrow("does not fit");
  await refused("1x24GB", "maxStaleness=1", "reasoner.maxTokens=4096").toThrow("maxStaleness 0");
  await refused("1x80GB", "local.vllmMemoryShare=0.99").toThrow("the keys under local");
  await refused("2x80GB", "local.ranks=3").toThrow("local.ranks is 3, but the machine has 2 GPUs");
  await refused("1x80GB", "reasoner.maxTokens=40000").toThrow("the model has 32,768");
});

test("the user's own settings stand", async () => {
  const set = [
    "training.weights=lora",
    "local.vllmMemoryShare=0.5",
    "local.microBatchTokens=4096",
    "local.replicas=2",
    "vllm.sleepWhileTraining=true",
  ];
  expect((await planned(modelFolder("4B"), "8x80GB", { set })).plan).toMatchObject({
    weights: "lora",
    sleeps: true,
    replicas: [0, 1].map((gpu) => ({ gpus: [gpu], memoryShare: 0.5 })),
    trainer: { microBatchTokens: 4096 },
  });
});

test.each([
  ["124M", null, "compact", 8],
  ["0.6B", null, "short", 384],
  ["0.6B", "1x24GB", "full", 2048],
  ["4B", null, "full", 2048],
])("the %s model on %s gets the %s prompts and answers of %d tokens", async (name, gpus, set, maxTokens) => {
  const { config } = await planned(modelFolder(name), gpus);
  expect(config).toMatchObject({ prompts: { set }, reasoner: { maxTokens } });
});

test.each(["r-zero", "absolute-zero", "mcq-only", "no-corpus"])(
  "%s takes the sizes of every model",
  async (recipe) => {
    for (const name of ["0.6B", "4B"])
      expect((await planned(modelFolder(name), null, { recipe })).config.reasoner.maxTokens).toBeGreaterThan(
        256,
      );
  },
);

test("a short context shortens passages and replies", async () => {
  const { config, contextTokens } = await planned(
    modelFolder("4B", { max_position_embeddings: 4096 }),
    "8x80GB",
  );
  expect(config.reasoner.maxTokens).toBe(1024);
  expect(contextTokens).toBeLessThan(4096);
});

test("`start` sizes a larger model's run, and a small model's recipe is doubted for it", async () => {
  const model = modelFolder("4B");
  expect(await chooseRecipe({ model, local: true, train: true })).toBeUndefined();
  expect((await planned(model, null, { recipe: "local" })).lines).toEqual([
    expect.stringContaining("answers end after 8 tokens"),
  ]);
});

test.each([
  ["8x80GB", "1x24GB"],
  ["4x40GB", null],
  [null, "8x80GB"],
])("a run that began on %s keeps its sizes on %s", async (first, second) => {
  const model = modelFolder("4B");
  const { config } = await planned(model, first);
  vi.mocked(storedManifest).mockResolvedValueOnce({ config, origins: config[ORIGINS] });
  const overrides = [assignmentLayer(`local.model=${model}`)];
  expect(await loadRunConfig({ local: true, overrides }, "run", second ? parseCards(second) : [])).toEqual(
    config,
  );
});

test.each([
  [undefined, [], -0.1],
  ["local", [], -0.1],
  ["local-gpu", [], -0.1],
  ["spice", [], null],
  ["reward-threshold", [], null],
  ["study", [], null],
  [undefined, ["method=r-zero"], null],
  [undefined, ["challenger.unsolvedReward=null"], null],
])("with the recipe %s and %j, a task that nobody solves earns %s", async (recipe, set, reward) => {
  for (const name of ["124M", "0.6B", "4B"])
    expect((await planned(modelFolder(name), null, { recipe, set })).config.challenger.unsolvedReward).toBe(
      reward,
    );
});

test("a run that began with the paper's reward keeps it", async () => {
  const config = await loadRunConfig({ recipe: "spice", local: true }, undefined);
  vi.mocked(storedManifest).mockResolvedValueOnce({ config, origins: config[ORIGINS] });
  expect(await loadRunConfig({ local: true }, "run")).toEqual(config);
});

test("--gpus takes the usual spellings, and nothing else", () => {
  for (const text of ["2x40GB", "2 X 40 gb", "2×40G"]) expect(parseCards(text)).toEqual(parseCards("2x40GB"));
  expect(parseCards("24GiB")).toMatchObject([{ totalBytes: 24 * 2 ** 30 }]);
  for (const text of ["8", "8xH100", "0x80GB", "8x0GB", "9999x80GB", ""])
    expect(() => parseCards(text)).toThrow("such as 8x80GB");
});

test("a config that gives no sizes is named", async () => {
  await expect(planned(modelFolder("4B", { hidden_size: null }), "1x80GB")).rejects.toThrow(
    "gives no hidden_size",
  );
  const broken = modelFolder("4B");
  writeFileSync(join(broken, "config.json"), "{");
  await expect(planned(broken, "1x80GB")).rejects.toThrow("No plan can be made from the config.json");
});

test("the command prints the plan, and only in a dry run", async () => {
  const flags = ["run", "--local", "--gpus", "8x80GB", "--model", modelFolder("4B"), "--corpus", CORPUS];
  expect((await spice(...flags, "--dry-run")).stdout).toMatch(
    /Full weights.*8 replicas on GPUs 0, 1.*8 ranks.*fixed split.*Disk.*\d+ to \d+ hours.*without --gpus.*no score/s,
  );
  expect(await spice(...flags)).toMatchObject({ status: 2, stderr: expect.stringContaining("--dry-run") });
});
