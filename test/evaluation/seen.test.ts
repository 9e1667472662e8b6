import { rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { describeResult } from "../../src/evaluation/describe.ts";
import { evaluateCheckpoint } from "../../src/evaluation/standalone.ts";
import { RunReader } from "../../src/runlog/reader.ts";
import { jsonl } from "../files/encoders.ts";
import { scriptedStack, spice } from "../support/scripted-run.ts";
import { act, adder, configOf, linesOf, writeSums } from "./sums.ts";

test("`eval` names the questions that a run or its parent trained on, and scores the others", async () => {
  const { run, folder, corpus, out, vllm, trainer } = await scriptedStack();
  const text = "Document 0 is about adding. What is 0 + 100? WHAT IS 1+100. What is 7 - 100?";
  writeFileSync(corpus, jsonl([{ id: "d0", text }]));
  await run({ iterations: 1, documentsPerIteration: 1 });
  const clean = join(folder, "clean.jsonl");
  writeFileSync(clean, jsonl([{ id: "d1", text: "Document 1 is about adding." }]));
  const branch = join(folder, "branch");
  const servers = ["--vllm", vllm.url, "--trainer", trainer.url];
  expect(await spice("run", "--from", out, "--corpus", clean, ...servers, "--out", branch)).toMatchObject({
    status: 0,
  });

  vllm.settings.reply = adder((n) => n < 4);
  const data = [writeSums(folder, "sums.jsonl", 10)];
  const config = configOf({ vllm: { urls: [vllm.url] }, evaluation: { data } });
  const remarks = [];
  const evaluate = async (root) => {
    const checkpoint = { reader: await RunReader.open(root), iterations: undefined };
    const request = { config, local: false, out: `${root}-scores` };
    return act((activity) => evaluateCheckpoint(request, checkpoint, activity), {
      onRemark: (remark) => remarks.push(remark),
    });
  };
  for (const root of [out, branch]) {
    const outcome = await evaluate(root);
    const ids = linesOf(outcome.out, "questions", "sums.jsonl")
      .filter(({ task }) => Number(task.answer) < 102)
      .map(({ id }) => id);
    expect(outcome).toMatchObject({
      benchmarks: [{ score: 0.4 }],
      seen: [{ name: "sums", ids, rest: { score: 0.25 } }],
    });
    expect(describeResult(outcome)).toMatch(/met in training.*: 2\. Without them, the score is 25\.0/);
  }

  rmSync(join(out, "episodes"), { recursive: true });
  expect(await evaluate(branch)).not.toHaveProperty("seen");
  expect(remarks.at(-1)).toContain("not all of the run's training was searched");
});
