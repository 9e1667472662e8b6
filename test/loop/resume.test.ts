import { appendFileSync, cpSync, existsSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { expect, test, vi } from "vitest";
import { scriptedStack } from "../support/scripted-run.ts";

const THREE = { iterations: 3 };

async function unbrokenJobs() {
  const stack = await scriptedStack();
  await stack.run(THREE);
  return stack.trainer.applied;
}

test("raising iterations goes on as an unbroken run would", async () => {
  const stack = await scriptedStack();
  await stack.run({ iterations: 1 });
  await stack.run(THREE);
  expect(stack.trainer.applied).toEqual(await unbrokenJobs());
});

test("a stop in mid-iteration, with a torn record, plays only what is missing", async () => {
  const stopper = new AbortController();
  let requests = 0;
  // One request is held back, so that its episode alone is unfinished.
  const stack = await scriptedStack({
    timing: ({ signal }) => (++requests === 1 ? sleep(60_000, null, { signal }) : undefined),
  });
  const journal = join(stack.out, "journal", "000000.jsonl");
  const stopped = stack.run(THREE, { signal: stopper.signal });
  await vi.waitUntil(
    () => existsSync(journal) && readFileSync(journal, "utf8").split("\n").length === 4,
    30_000,
  );
  stopper.abort(new Error("stop"));
  await expect(stopped).rejects.toThrow("stop");

  appendFileSync(journal, '{"episode":{"iterat');
  stack.vllm.samples.length = 0;
  await stack.run(THREE);
  const selections = stack.vllm.samples.filter(
    ({ constraint, weights }) => constraint && weights.endsWith("v000000"),
  );
  expect(selections).toHaveLength(1);
  expect(stack.trainer.applied).toEqual(await unbrokenJobs());
});

test("a job that was applied while the controller was away is not applied again", async () => {
  const stack = await scriptedStack();
  const stopper = new AbortController();
  stack.trainer.options.work = ({ id }) => void (id === "iteration-1" && stopper.abort(new Error("stop")));
  await expect(stack.run(THREE, { signal: stopper.signal })).rejects.toThrow("stop");
  expect(stack.trainer.applied).toHaveLength(2);
  await stack.run(THREE);
  expect(stack.trainer.applied).toEqual(await unbrokenJobs());
});

test("a trainer that goes away is waited for", async () => {
  const stack = await scriptedStack();
  const kinds = [];
  await stack.run(THREE, {
    onIteration: ({ iteration }) => iteration === 0 && stack.trainer.close(),
    onEvent: ({ kind }) => kinds.push(kind) && kind === "trainer-down" && stack.trainer.restart(),
  });
  expect(kinds).toEqual(expect.arrayContaining(["trainer-down", "trainer-back"]));
  expect(stack.trainer.applied).toEqual(await unbrokenJobs());
});

test("a trainer that lost its folder is sent the logged jobs", async () => {
  const stack = await scriptedStack();
  await stack.run();
  stack.trainer.runs.clear();
  stack.trainer.applied.length = 0;
  await stack.run(THREE);
  expect(stack.trainer.applied).toEqual(await unbrokenJobs());
});

test("catching up keeps no more versions than a run does", async () => {
  const stack = await scriptedStack();
  const settings = { iterations: 4, checkpoints: { keepLatest: 1 } };
  await stack.run(settings);
  stack.trainer.runs.clear();
  await stack.run(
    { ...settings, iterations: 5 },
    {
      onIteration: () =>
        expect(
          readdirSync(join(stack.out, "checkpoints"), { recursive: true }).filter((name) =>
            name.endsWith(".json"),
          ),
        ).toHaveLength(3),
    },
  );
});

test("a job that kills the trainer every time stops the run", async () => {
  const stack = await scriptedStack();
  stack.trainer.options.work = () => {
    stack.trainer.runs.clear();
    return stack.trainer.close().then(() => new Promise(() => {}));
  };
  const onEvent = ({ kind }) => kind === "trainer-down" && stack.trainer.restart();
  await expect(stack.run({}, { onEvent })).rejects.toThrow("gone away 8 times");
});

test("a copy taken in mid-iteration is refused by a trainer that has had that iteration's job", async () => {
  const stack = await scriptedStack();
  const out = join(stack.folder, "copy");
  const stopper = new AbortController();
  stack.trainer.options.work = () => void stopper.abort(new Error("stop"));
  await expect(stack.run({}, { signal: stopper.signal })).rejects.toThrow("stop");
  cpSync(stack.out, out, { recursive: true });
  const journal = join(out, "journal", "000000.jsonl");
  writeFileSync(journal, `${readFileSync(journal, "utf8").split("\n")[0]}\n`);
  await expect(stack.run({}, { out })).rejects.toThrow("this log ends at version 0");
});

test("an old copy of the run folder is refused by a trainer that has moved on", async () => {
  const stack = await scriptedStack();
  await stack.run({ iterations: 1 });
  const out = join(stack.folder, "copy");
  cpSync(stack.out, out, { recursive: true });
  await stack.run();
  await expect(stack.run(THREE, { out })).rejects.toThrow("this log ends at version 1");
});

test("a failed job publishes nothing, and the run can be resumed", async () => {
  const stack = await scriptedStack();
  stack.trainer.options.work = () => ({ state: "failed", cause: "out-of-memory", error: "No memory" });
  await expect(stack.run(THREE)).rejects.toThrow("published nothing: No memory. Restart the trainer");
  stack.trainer.options.work = undefined;
  await stack.run(THREE);
  expect(stack.trainer.applied).toEqual(await unbrokenJobs());
});

test("another experiment is refused, with the difference", async () => {
  const stack = await scriptedStack();
  await stack.run({ iterations: 1 });
  await expect(stack.run({ seed: 5 })).rejects.toThrow("seed: was 0, is now 5");
  await expect(stack.run({}, { train: false })).rejects.toThrow("started without --no-train");
  await expect(stack.run({}, { plugin: { reward: () => 1 } })).rejects.toThrow("plug-in's parts");
  writeFileSync(stack.corpus, '{"text": "Another document altogether."}\n');
  await expect(stack.run()).rejects.toThrow("the corpus has changed");
});

test("a second controller gets neither the run folder nor the trainer", async () => {
  const stack = await scriptedStack();
  const settings = { iterations: 1, trainer: { leaseSeconds: 2 } };
  const messages = [];
  stack.trainer.options.work = async () => {
    for (const out of [stack.out, join(stack.folder, "second")]) {
      await stack.run(settings, { out }).catch(({ message }) => messages.push(message));
    }
  };
  await stack.run(settings);
  expect(messages).toEqual([
    expect.stringContaining(`is using ${stack.out}`),
    expect.stringContaining("is using the trainer"),
  ]);
  expect(stack.trainer.applied).toHaveLength(1);
});

test("whole weights that a killed run still holds are no warning to it, and stop a new run at the checks", async () => {
  const stack = await scriptedStack();
  const training = { serving: "weights" };
  await stack.run({ training, iterations: 1 });
  stack.vllm.engine.label = stack.vllm.engine.label.replace("released", "serving");

  const out = join(stack.folder, "second");
  await expect(stack.run({ training }, { out })).rejects.toThrow(/The run \w+ holds it/);
  expect(existsSync(join(out, "run.json"))).toBe(false);
  const kinds = [];
  await stack.run({ training }, { onEvent: ({ kind }) => kinds.push(kind) });
  expect(kinds).toEqual(["resumed"]);
});
