import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test, vi } from "vitest";
import { loadConfig } from "../../src/config/load.ts";
import { fitFor } from "../../src/local/for-run.ts";
import { trainerLaunch, vllmLaunch } from "../../src/local/launches.ts";
import { hasGpu } from "../../src/local/platform.ts";
import { loadRunConfig } from "../../src/loop/run-config.ts";
import { storedManifest } from "../../src/loop/stored-defaults.ts";
import { configWith, scratchFolder } from "../support/episodes.ts";

vi.mock("../../src/local/platform.ts", { spy: true });
vi.mock("../../src/loop/stored-defaults.ts", { spy: true });

const withModel = (model) => ({
  local: true,
  overrides: [{ values: { local: { model } }, origin: () => "--model" }],
});

test("only a capable model on a GPU gets the paper's prompts", async () => {
  const promptsOf = async (gpu, model) => {
    vi.mocked(hasGpu).mockReturnValue(gpu);
    const { prompts, challenger } = await loadRunConfig(withModel(model), undefined);
    return `${prompts.set} ${challenger.replyForm}`;
  };
  expect(await promptsOf(true, "Qwen/Qwen3-4B-Base")).toBe("full json");
  expect(await promptsOf(false, "Qwen/Qwen3-4B-Base")).toBe("compact lines");
  expect(await promptsOf(true, "smollm2-135m")).toBe("compact lines");
});

test.each([true, false])("a stored run keeps its sizes, where a GPU's presence is %s", async (gpu) => {
  const sources = withModel("Qwen/Qwen3-4B-Base");
  const config = await loadConfig({ ...sources, gpu: !gpu });
  vi.mocked(hasGpu).mockReturnValue(gpu);
  vi.mocked(storedManifest).mockResolvedValue({ config });
  expect(await loadRunConfig(sources, "run")).toEqual(config);
});

test("what the advice on memory names reaches both servers, and the trainer must use the GPU", () => {
  const local = { microBatchTokens: 4096, gradientCheckpointing: "mlp", vllmMemoryShare: 0.2 };
  const needs = { ...fitFor(configWith({ local })), withTrainer: true, contextTokens: 2048 };
  const place = { python: "python", model: "/m", port: 1 };
  expect(vllmLaunch(place, needs, true).args.join(" ")).toContain("--gpu-memory-utilization 0.2");
  expect(
    trainerLaunch(place, "/w", { gpu: true, isSmall: false, memory: needs.memory }).args.join(" "),
  ).toContain("--device cuda --micro-batch-tokens 4096 --gradient-checkpointing mlp");
});

test("only a mixture of experts on a CPU gets the worker that repacks them", () => {
  const needs = { ...fitFor(configWith({})), withTrainer: true, contextTokens: 2048 };
  const repacks = (config, gpu) => {
    const model = scratchFolder();
    writeFileSync(join(model, "config.json"), JSON.stringify(config));
    return vllmLaunch({ python: "python", model, port: 1 }, needs, gpu).args.includes("--worker-cls");
  };
  expect(
    [{ num_experts: 8 }, { num_local_experts: 8 }, { num_experts: 0 }, {}].map((config) =>
      repacks(config, false),
    ),
  ).toEqual([true, true, false, false]);
  expect(repacks({ num_experts: 8 }, true)).toBe(false);
});
