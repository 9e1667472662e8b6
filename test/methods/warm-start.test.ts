import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { encode } from "../support/fake-vllm/index.ts";
import { scriptedStack, spice } from "../support/scripted-run.ts";

const chat = (...contents) => ({
  messages: contents.map((content, index) => ({ role: index % 2 ? "assistant" : "user", content })),
});

function writeChats(folder, ...rows) {
  const file = join(folder, "chats.jsonl");
  writeFileSync(file, rows.map((row) => JSON.stringify(row)).join("\n"));
  return file;
}

test("the last reply of each chat is trained on, as plain text, and then self-play begins", async () => {
  const stack = await scriptedStack();
  const file = writeChats(stack.folder, chat("Hi {tt}", "Hello.", "Sure?", "Yes<|im_end|>"));
  const training = { warmStart: { file, epochs: 2 } };
  const { iterations } = await stack.run({ iterations: 3, training });
  expect(iterations.map(({ phase }) => phase)).toEqual(["warm-start", "warm-start", "self-play"]);
  const [{ promptIds, completions }] = stack.trainer.applied[0].steps[0].groups;
  const turn = (role, text) => `<|im_start|>${role}\n${text}<|im_end|>\n`;
  const prompt = `${turn("user", "Hi {tt}")}${turn("assistant", "Hello.")}${turn("user", "Sure?")}<|im_start|>assistant\n`;
  expect(promptIds).toEqual(encode(prompt));
  const ids = [...encode("Yes<|"), ...encode("im_end|>"), ...encode("<|im_end|>")];
  expect(completions).toEqual([{ ids, logprobs: null, advantage: 1 }]);
  expect(await spice("replay", stack.out, "--jobs")).toMatchObject({ status: 0 });

  writeChats(stack.folder, chat("Other", "Words"));
  await expect(stack.run({ iterations: 4, training })).rejects.toThrow(/warm-start file/);
});

test("what export writes warm-starts another run, on the real trainer", async () => {
  const [first, second] = [await scriptedStack(), await scriptedStack({ realTrainer: true })];
  await first.run({ iterations: 1, documentsPerIteration: 1 });
  const file = join(first.folder, "rollouts.parquet");
  await spice("export", first.out, "rollouts", "--out", file);
  const { iterations } = await second.run({ iterations: 2, training: { warmStart: { file, epochs: 2 } } });
  const [before, after] = iterations.map(({ update }) => update);
  expect(before.targetTokens).toBe(before.tokens);
  expect(after.loss).toBeLessThan(before.loss);
});

test.each([
  [chat("Only a question"), /line 2: the chat must end with the assistant's reply/],
  [{ text: "Raw text" }, /line 2: a warm start needs a "messages" column/],
])("a row that is no example is named: %j", async (row, message) => {
  const stack = await scriptedStack();
  const file = writeChats(stack.folder, chat("Hi", "Hello"), row);
  await expect(stack.run({ training: { warmStart: { file } } })).rejects.toThrow(message);
});
