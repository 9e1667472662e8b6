import { join } from "node:path";
import { expect, test } from "vitest";
import { evaluate } from "../../src/index.ts";
import { spicePlayer } from "../support/scripted-model.ts";
import { scriptedStack } from "../support/scripted-run.ts";
import { adder, numberIn, writeSums } from "./sums.ts";

test("a program scores a run's checkpoints, and the model as it is served", async () => {
  // Version `v` of the model knows `v` of the four questions.
  const examinee = adder((n, { weights }) => n < Number(weights.slice(-6)));
  const reply = (request) => (numberIn(request.prompt) < 4 ? examinee : spicePlayer())(request);
  const { run, out, folder, vllm } = await scriptedStack({ reply });
  await run();
  const settings = { vllm: { urls: [vllm.url] }, evaluation: { data: [writeSums(folder, "sums.jsonl", 4)] } };
  const scores = [];
  for (const [name, choice] of Object.entries({
    last: { run: out },
    first: { run: out, checkpoint: 1 },
    served: {},
  })) {
    scores.push((await evaluate({ ...choice, settings, out: join(folder, name) })).benchmarks[0].score);
  }
  expect(scores).toEqual([0.5, 0.25, 0]);
  await expect(evaluate({ checkpoint: 1, settings })).rejects.toThrow("needs a run");
});
