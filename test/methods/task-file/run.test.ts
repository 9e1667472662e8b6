import { once } from "node:events";
import { writeFileSync } from "node:fs";
import { createServer } from "node:http";
import { join } from "node:path";
import { json } from "node:stream/consumers";
import { expect, onTestFinished, test } from "vitest";
import { range } from "../../../src/base/numbers.ts";
import { readTaskFile } from "../../../src/methods/task-file/read.ts";
import { spicePlayer } from "../../support/scripted-model.ts";
import { scriptedStack, spice } from "../../support/scripted-run.ts";
import {
  episodesOf,
  expectRealGradient,
  expectSameOnReplay,
  expectSameOnResume,
} from "../scripted-method.ts";

const recipe = "strong-challenger";

function writeSums(folder: string, count = 6) {
  const taskFile = join(folder, "sums.csv");
  writeFileSync(
    taskFile,
    ["question,answer", ...range(count).map((n) => `What is ${n} + 10?,${n + 10}`)].join("\n"),
  );
  return { corpus: { sources: [] }, challenger: { taskFile } };
}

/** It has one route, and gives text alone. */
async function startChatOnlyServer() {
  const player = spicePlayer();
  const server = createServer(async (request, response) => {
    if (request.url !== "/v1/chat/completions") return void response.writeHead(404).end();
    const { messages, seed } = await json(request);
    const content = player({ prompt: messages.at(-1).content, seed, index: 0 });
    response.setHeader("content-type", "application/json");
    response.end(JSON.stringify({ choices: [{ message: { content }, finish_reason: "stop" }] }));
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => server.close());
  return { url: `http://127.0.0.1:${server.address().port}`, model: "strong" };
}

test("a task file trains the Reasoner on centred rewards, and replays and resumes", async () => {
  const stack = await scriptedStack();
  const settings = { ...writeSums(stack.folder), iterations: 3 };
  await stack.run(settings, { recipe });
  const attempts = (await episodesOf(stack.out)).flatMap((episode) => episode.attempts);
  expect(attempts.map(({ task }) => Number(task.answer) - 10).sort()).toEqual(
    range(6).flatMap((n) => [n, n]),
  );
  for (const { rollouts, task } of attempts) {
    const rewards = rollouts.map(({ reply }) => Number(reply.text.includes(`{${task.answer}}`)));
    const mean = rewards.filter(Boolean).length / 8;
    expect(rollouts.map(({ advantage }) => advantage)).toEqual(rewards.map((reward) => reward - mean));
  }
  await expectSameOnReplay(stack.out);
  await expectSameOnResume(stack, recipe, settings, [1]);

  writeSums(stack.folder, 7);
  await expect(stack.run({ ...settings, iterations: 4 }, { recipe })).rejects.toThrow(
    "the taskFile has changed",
  );
});

test("a chat-only model writes the questions, and what is exported reads back as a task file", async () => {
  const stack = await scriptedStack();
  const { iterations } = await stack.run(
    { challenger: { endpoint: await startChatOnlyServer() } },
    { recipe },
  );
  expect(
    iterations.map(({ trainedSequences }) => [trainedSequences.challenger, trainedSequences.reasoner > 0]),
  ).toEqual([
    [0, true],
    [0, true],
  ]);
  expect(stack.vllm.samples.filter(({ prompt }) => prompt.includes("about adding"))).toEqual([]);
  await expectSameOnReplay(stack.out);

  const tasks = (await episodesOf(stack.out)).flatMap(({ attempts }) =>
    attempts.flatMap(({ task }) => task ?? []),
  );
  expect(new Set(tasks.map(({ type }) => type))).toEqual(new Set(["choice", "Integer"]));
  for (const name of ["tasks.csv", "tasks.parquet"]) {
    const file = join(stack.folder, name);
    const { status, stderr } = await spice("export", stack.out, "--out", file);
    expect(status, stderr).toBe(0);
    expect(await readTaskFile(file)).toMatchObject(tasks);
  }
});

test("with no source of questions, a dry run passes and a real run says what to set", async () => {
  expect(await spice("run", recipe, "--dry-run")).toMatchObject({ status: 0 });
  const stack = await scriptedStack();
  await expect(stack.run({ corpus: { sources: [] } }, { recipe })).rejects.toThrow(
    /taskFile=FILE.*endpoint\.url=URL/,
  );
});

test("its tasks reach a real gradient", async () => {
  const stack = await scriptedStack({ realTrainer: true });
  const { iterations } = await stack.run({ ...writeSums(stack.folder), iterations: 1 }, { recipe });
  await expectRealGradient(stack.out, iterations[0]);
});
