/** Scores two scripted models on the public benchmark files: one gives each row's gold, and one the next row's. */
import { existsSync } from "node:fs";
import { mkdtemp, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { InputError } from "../../src/base/errors.ts";
import { keyLayer } from "../../src/config/layers.ts";
import { loadConfig } from "../../src/config/load.ts";
import { withActivity } from "../../src/evaluation/activity.ts";
import { evaluateServed } from "../../src/evaluation/standalone.ts";
import type { BenchmarkScore } from "../../src/runlog/evaluations.ts";
import { startFakeVllm } from "../../test/support/fake-vllm/index.ts";
import type { Benchmark } from "../main.ts";
import { FILES, type Line, scriptFor } from "./scripts.ts";

/** The stand-in takes a byte for a token, so it needs far more of them than a real model. */
const CONTEXT_TOKENS = 200_000;

export const run: Benchmark = async ({ data }) => {
  const benchmarks = [];
  const missing = [];
  for (const [file, { rows: expectedRows }] of Object.entries(FILES)) {
    const path = join(data, "benchmarks", file);
    if (!existsSync(path)) {
      missing.push(file);
      continue;
    }
    const script = await scriptFor(path);
    const gold = await score(path, script, 0);
    const other = await score(path, script, 1);
    const { name, rows, answered } = gold;
    benchmarks.push({ name, expectedRows, rows, answered, gold: gold.score, otherRow: other.score });
  }
  if (benchmarks.length === 0)
    throw new InputError(`${data} holds no benchmark. Run \`npm run bench -- fetch\`, or give --data.`);
  return { benchmarks, missing };
};

/** Runs `eval` against a model that gives the reply of the row `offset` places further on. */
async function score(path: string, script: readonly Line[], offset: number): Promise<BenchmarkScore> {
  // One question can be the start of another.
  const longestFirst = [...script.entries()].sort(([, a], [, b]) => b.question.length - a.question.length);
  const reply = ({ prompt }: { prompt: string }): string => {
    const [row] = longestFirst.find(([, { question }]) => prompt.includes(question)) ?? [];
    return row === undefined ? "" : String(script[(row + offset) % script.length]?.reply);
  };
  const vllm = await startFakeVllm({ reply, record: false, contextTokens: CONTEXT_TOKENS });
  const out = await mkdtemp(join(tmpdir(), "spice-bench-"));
  try {
    const settings = { "vllm.urls": [vllm.url], "evaluation.data": [path], "evaluation.maxTokens": 20_000 };
    const overrides = Object.entries(settings).map(([key, value]) => keyLayer(key, value, "the benchmark"));
    const request = { config: await loadConfig({ overrides }), local: false, out };
    const { benchmarks } = await withActivity(
      { signal: new AbortController().signal, onRemark: () => {} },
      (activity) => evaluateServed(request, undefined, activity),
    );
    return benchmarks[0] as BenchmarkScore;
  } finally {
    await vllm.close();
    await rm(out, { recursive: true });
  }
}
