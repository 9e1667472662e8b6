import { execFile } from "node:child_process";
import { readdirSync } from "node:fs";
import { promisify } from "node:util";
import { expect, test } from "vitest";
import { packagePath } from "../../src/base/package.ts";
import { sideBySide } from "../../src/cli/side-by-side.ts";
import { scriptedStack, spice } from "../support/scripted-run.ts";
import { sweepStack } from "../sweep/stack.ts";

async function trained(training = {}) {
  const stack = await sweepStack(({ version }) => [0, 30, 10][version]);
  const evaluation = { devData: [stack.questions], devEveryIterations: 1, maxTokens: 64 };
  await stack.run({ ...stack.small, iterations: 2, evaluation, training }, { out: stack.out });
  return stack;
}

test.each(["adapter", "weights"])(
  "typed lines get the best checkpoint's reply beside the first's, as %s",
  async (serving) => {
    const { out, vllm } = await trained({ serving });
    const trainedOn = vllm.samples.find(({ prompt }) => prompt.includes("What is 9020 + 100?")).prompt;
    const files = readdirSync(out, { recursive: true });
    const args = ["chat", out, "--vllm", vllm.url, "--checkpoint", "best", "--before"];
    const chat = promisify(execFile)(process.execPath, [packagePath("bin", "spice-orchestrate.js"), ...args]);
    chat.child.stdin.end("What is 9021 + 100?\r\n\nWhat is 9020 + 100?");
    const { stdout } = await chat;
    const pair = (sum) =>
      `Before \\(sweep@0\\) +│ After \\(sweep@1\\)\nSo \\\\boxed\\{0\\} +│ So \\\\boxed\\{${sum}\\}\n\n`;
    expect(stdout).toMatch(new RegExp(`^${pair(9121)}${pair(9120)}$`));
    expect(vllm.samples.at(-1).prompt).toBe(trainedOn);
    expect(readdirSync(out, { recursive: true })).toEqual(files);
  },
);

test("a question that is too long is refused, the next is answered, and no reply redraws the terminal", async () => {
  const { out, vllm } = await trained();
  vllm.settings.reply = ({ weights }) => `\u001b[2J${weights.slice(-7)}`;
  const { status, stdout, stderr } = await spice(
    "chat",
    out,
    "long ".repeat(9000),
    "Hello?",
    "--vllm",
    vllm.url,
  );
  expect(stdout).toBe("\\u001b[2Jv000002\n\n");
  expect({ status, stderr }).toEqual({ status: 1, stderr: expect.stringMatching(/^error: .*tokens/m) });
});

test("columns break at spaces, and within a word that is wider than they are", () => {
  expect(sideBySide(["one two three four five six\n\nend", "x".repeat(25)], 43).split("\n")).toEqual([
    "one two three four   │ xxxxxxxxxxxxxxxxxxxx",
    "five six             │ xxxxx",
    "                     │",
    "end                  │",
  ]);
});

test("a Reasoner that searches takes its turns", async () => {
  const reply = ({ prompt }) => (/Document 7 is about/.test(prompt) ? " adding\n" : "Search: 7\n");
  const { run, out, vllm } = await scriptedStack({ reply, logprobsMode: "processed_logprobs" });
  await run(
    { iterations: 1, documentsPerIteration: 1, training: { serving: "adapter" } },
    { recipe: "search" },
  );
  const { stdout } = await spice("chat", out, "What is page 7 on?", "--vllm", vllm.url);
  expect(stdout).toMatch(/^Search: 7\n+> [\s\S]*Document 7 is about adding[\s\S]*\nAnswer: adding\n\n$/);
});
