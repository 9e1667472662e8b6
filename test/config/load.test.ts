import { mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { experimentDifferences } from "../../src/config/experiment.ts";
import { assignmentLayer } from "../../src/config/layers.ts";
import { loadConfig } from "../../src/config/load.ts";
import { configWith, scratchFolder } from "../support/episodes.ts";

function fileWith(content) {
  const file = join(scratchFolder(), "mine.yaml");
  writeFileSync(file, content);
  return file;
}
const set = (...assignments) => loadConfig({ overrides: assignments.map(assignmentLayer) });

test("the default recipe holds the paper's values", async () => {
  expect(await loadConfig({})).toMatchObject({
    iterations: 640,
    documentsPerIteration: 128,
    groupSize: 8,
    maxStaleness: 0,
    corpus: { maxPassageTokens: 5992 },
    challenger: { maxAttempts: 1024, temperature: 1, reward: "variance", invalidReward: -0.1 },
    reasoner: { rolloutsPerTask: 8, temperature: 1 },
    verifier: { extraction: "strict" },
    training: { weights: "full", learningRate: 1e-6, sequencesPerStep: 128, klWeight: 0, betas: [0.9, 0.95] },
  });
});

test("--local goes over a recipe, under the user's file, and --set over both", async () => {
  const recipe = fileWith("extends: mcq-only\niterations: 9\nseed: 1\ntraining:\n  learningRate: 1e-5\n");
  expect(await loadConfig({ recipe, local: true, overrides: [assignmentLayer("seed=2")] })).toMatchObject({
    iterations: 9,
    seed: 2,
    challenger: { format: "mcq", replyForm: "lines" },
    training: { learningRate: 0.00001, weights: "lora" },
  });
});

test("paths in a file are relative to that file", async () => {
  const folder = scratchFolder();
  mkdirSync(join(folder, "sub"));
  writeFileSync(
    join(folder, "base.yaml"),
    "corpus:\n  sources: [math=a.jsonl, hf://datasets/o/n, {path: b}]\n",
  );
  writeFileSync(join(folder, "sub", "run.yaml"), "extends: ../base.yaml\nprompts: {folder: mine}\n");
  expect(await loadConfig({ recipe: join(folder, "sub", "run.yaml") })).toMatchObject({
    corpus: { sources: [`math=${folder}/a.jsonl`, "hf://datasets/o/n", { path: `${folder}/b` }] },
    prompts: { folder: `${folder}/sub/mine` },
  });
});

const text = "# Größe\niterations: 7\ntraining:\n  learningRate: 1e-5\n";
test.each([
  ["a byte-order mark", Buffer.from(`\ufeff${text}`)],
  ["UTF-16", Buffer.from(`\ufeff${text}`, "utf16le")],
  ["a Markdown fence", `\`\`\`yaml\n${text}\`\`\`\n`],
  ["no-break spaces", text.replaceAll(" ", "\u00a0")],
  ["CRLF and blank lines", `\r\n${text.replaceAll("\n", "\r\n\r\n")}`],
])("reads a file saved with %s", async (_name, content) => {
  expect(await loadConfig({ recipe: fileWith(content) })).toMatchObject({
    iterations: 7,
    training: { learningRate: 1e-5 },
  });
});

test.each([
  [
    "seed: 1\ntraining:\n  learning_rate: 1\n",
    'line 3: unknown key "training.learning_rate". Did you mean "training.learningRate"?',
  ],
  ["Iterations: 3\n", 'line 1: unknown key "Iterations". Did you mean "iterations"?'],
  ["\nlearningRate: 1\n", 'line 2: unknown key "learningRate". Did you mean "training.learningRate"?'],
  ["training.learningRate: 1\n", "write each part of a dotted key on a line of its own"],
  [
    "corpus:\n  sources:\n    - path: a\n      wieght: 2\n",
    'line 4: unknown key "corpus.sources.0.wieght". Did you mean',
  ],
  ["iterations: many\n", 'line 1: "iterations" is "many", but must be a'],
  ["iterations: 1,200\n", '"iterations" is "1,200", but must be a'],
  ["iterations:\n", '"iterations" is null, but must be a'],
  ["groupSize: 1\n", '"groupSize" is 1, but must be at least 2.'],
  ["challenger:\n  reward: treshold\n", 'Did you mean "threshold"?'],
  ["seed: 1\nseed: 2\n", "line 2: not valid YAML"],
  ["training:\n\tweights: lora\n", "line 2: not valid YAML"],
  ["- a\n", 'must hold "key: value" lines'],
  ["extends: mine.yaml\n", "extends itself"],
  ["extends: spcie\n", 'Did you mean "spice"?'],
  ["training:\n  serving: adapter\n", "line 2: full weights cannot be served as an adapter"],
  ["challenger:\n  weights: initial\n", 'Set "challenger.train" to false'],
  ["__proto__:\n  seed: 1\n", 'unknown key "__proto__"'],
])("refuses %j", async (content, message) => {
  await expect(loadConfig({ recipe: fileWith(content) })).rejects.toThrow(message);
});

test("a group with no keys leaves the layers under it as they were", async () => {
  const recipe = fileWith("extends: mcq-only\nchallenger:\n  # format: auto\nevaluation:\n  verifier:\n");
  expect(await loadConfig({ recipe })).toEqual(await loadConfig({ recipe: "mcq-only" }));
});

test("Python's spellings are read where the key's kind calls for them", async () => {
  const recipe = fileWith(`
iterations: 1_200
plugin: None
challenger: {train: Off, temperature: '0.7'}
training: {betas: "(0.8, 0.9)"}
corpus: {sources: [{path: a, sampleDocuments: 20_000, textColumn: no}]}
local: {model: "1_000"}`);
  expect(await loadConfig({ recipe, overrides: [assignmentLayer("guards.openBook=yes")] })).toMatchObject({
    iterations: 1200,
    plugin: null,
    challenger: { train: false, temperature: 0.7 },
    guards: { openBook: true },
    training: { betas: [0.8, 0.9] },
    corpus: { sources: [{ sampleDocuments: 20000, textColumn: "no" }] },
    local: { model: "1_000" },
  });
});

test("--set reads YAML values, and names itself in an error", async () => {
  expect((await set("training.learningRate=1e-6", "training.betas=[0.8, 0.9]")).training).toMatchObject({
    learningRate: 0.000001,
    betas: [0.8, 0.9],
  });
  await expect(set("itterations=3")).rejects.toThrow(
    '--set itterations=3: unknown key "itterations". Did you mean',
  );
  expect(() => assignmentLayer("iterations")).toThrow("write key=value");
});

test("only keys that change what is computed count as another experiment", () => {
  const moved = configWith({
    iterations: 900,
    vllm: { urls: ["http://127.0.0.1:1"] },
    log: { compression: "none" },
  });
  expect(experimentDifferences(configWith(), moved)).toEqual([]);
  expect(experimentDifferences(configWith(), configWith({ training: { learningRate: 2e-6 } }))).toEqual([
    { key: "training.learningRate", before: 1e-6, after: 2e-6 },
  ]);
});
