import { writeFileSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { expect, test } from "vitest";
import pythonExample from "../../examples/python-tool.mjs";
import judgeExample from "../../examples/trained-judge.mjs";
import { evaluate, pythonTool, searchTool, tryMethod } from "../../src/index.ts";
import { verifyAnswer } from "../../src/methods/search/turns.ts";
import { excerptsOf } from "../../src/methods/tools/search.ts";
import { RunReader } from "../../src/runlog/reader.ts";
import { decode } from "../support/fake-vllm/tokens.ts";
import { scriptedStack } from "../support/scripted-run.ts";
import { episodesOf, expectSameOnReplay } from "./scripted-method.ts";

const opened = { onRemark() {}, signal: new AbortController().signal };
const TOWNS = ["Aln", "Brec", "Cole", "Dart"];
const fact = (town, at) => `The bridge of ${town} was built in ${1801 + at}.`;

/** It asks for the year of a passage's bridge, and reads a year off the first line that names the town. */
function player({ prompt, seed }) {
  const turns = prompt.split("<|im_start|>user\n").slice(prompt.includes("from the excerpts") ? 2 : 3);
  const asked = prompt.includes("from the excerpts") ? turns[0].split("\n\n").at(-1) : turns[0];
  const town = TOWNS.find((name) => asked.includes(name));
  const year = new RegExp(`${town} was built in (\\d+)`).exec(turns.at(-1))?.[1];
  if (prompt.includes("from the excerpts")) return ` ${year}\n`;
  if (turns.length === 1) return `Search: ${town}\n`;
  // After the recipe's one search, the reply is begun with "Answer:".
  if (!prompt.includes("You write quiz"))
    return ` ${seed % 3 === 0 && !asked.includes("test") ? 1700 : year}\n`;
  return ` ${seed % 4 ? year : "bridge"} | Question: When was ${town}'s crossing built?\n`;
}

test("search warm-starts on masked conversations, gates its golds, replays, and is evaluated with its tool", async () => {
  const stack = await scriptedStack({ reply: player, logprobsMode: "processed_logprobs" });
  const write = (name, rows) => {
    writeFileSync(join(stack.folder, name), rows.map((row) => JSON.stringify(row)).join("\n"));
    return join(stack.folder, name);
  };
  const data = [write("test.jsonl", [{ question: "A test: when was Cole bridged?", answer: "1803" }])];
  const file = write("examples.jsonl", [
    { passage: fact("Aln", 0), question: "When was Aln bridged?", answer: "1801" },
  ]);
  const { iterations } = await stack.run(
    {
      corpus: {
        sources: [
          write(
            "towns.jsonl",
            TOWNS.map((town, at) => ({ text: fact(town, at) })),
          ),
        ],
      },
      ...{ challenger: { maxTokens: 90 }, documentsPerIteration: 8, evaluation: { data } },
      training: { serving: "adapter", warmStart: { file, epochs: 1 } },
    },
    { recipe: "search" },
  );
  const lessons = stack.trainer.applied[0].steps[0].groups.map(({ completions: [{ ids, given }] }) =>
    decode(ids.filter((_, at) => at < given[0][0] || at >= given[0][1])),
  );
  expect(lessons).toEqual(["Search: 1801\nAnswer: 1801 | Question: When was Aln bridged?\n"]);

  const attempts = (await episodesOf(stack.out, 1)).flatMap((episode) => episode.attempts);
  const gated = attempts.filter(({ task }) => task.answer === "bridge");
  expect(gated.length).toBeGreaterThan(0);
  expect(gated.every(({ rollouts, reward }) => rollouts.length === 0 && reward === 0)).toBe(true);
  expect(iterations[1].roles).toMatchObject({ challenger: { turns: 2 }, reasoner: { toolCalls: 1 } });
  expect(iterations[1].trainedSequences.reasoner).toBeGreaterThan(0);
  await expectSameOnReplay(stack.out);

  const during = await (await RunReader.open(stack.out)).evaluations();
  expect(during.map(({ benchmarks }) => benchmarks[0].score)).toEqual([1, 1, 1]);
  const settings = { vllm: { urls: [stack.vllm.url] }, evaluation: { data } };
  const after = await evaluate({ run: stack.out, settings, out: join(stack.folder, "scores") });
  expect(after).toMatchObject({ protocol: { method: "search" }, benchmarks: [{ score: 1 }] });
});

test("a rare word outranks common ones, also in a script without spaces", async () => {
  const texts = [
    "The cat is in the hall of the inn.",
    "Zebras graze.",
    "The dog is in the yard.",
    "东京是首都。",
  ];
  const tool = searchTool({ results: 1 });
  await tool.open({ ...opened, corpus: { documentCount: 4, read: async (at) => ({ text: texts[at] }) } });
  expect(["the zebras", "首都在哪", "(*["].map((query) => tool.call(query))).toEqual([
    "1. Zebras graze.",
    "1. 东京是首都。",
    "Nothing was found.",
  ]);
});

test("excerpts keep all of a text, each within the limit", () => {
  const text = fc
    .array(fc.constantFrom("word", "End.", " ", "\n", "\n\n", "😀"))
    .map((parts) => parts.join(""));
  const property = fc.property(text, fc.integer({ min: 1, max: 30 }), (whole, limit) => {
    const excerpts = excerptsOf(whole, limit);
    expect(excerpts.join("").replace(/\s/g, "")).toBe(whole.replace(/\s/g, ""));
    expect(excerpts.every((excerpt) => [...excerpt].length <= limit)).toBe(true);
  });
  fc.assert(property, { seed: 1 });
});

test("the Python tool gives what was printed, an error or a limit as text", async () => {
  const tool = pythonTool();
  await tool.open(opened);
  const outputs = await Promise.all(
    ['print("é\'\\n" * 2)', "1 / 0", "while True: pass"].map((code) => tool.call(code)),
  );
  tool.close();
  expect(outputs).toEqual([
    "é'\né'",
    "ZeroDivisionError: division by zero",
    "The program was stopped: step-limit",
  ]);
});

test("the examples play: a product by Python, and a judge that is paid for the truth", async () => {
  const settings = { groupSize: 2, reasoner: { rolloutsPerTask: 2 } };
  const calculator = (prompt, index) => {
    const [, a, b] = /(\d+) times (\d+)/.exec(prompt);
    const printed = /\n(\d+)\n$/.exec(prompt)?.[1];
    return printed || index === 1 ? `\\boxed{${printed ?? 1}}` : `\`\`\`python\nprint(${a} * ${b})\n\`\`\``;
  };
  const [product] = await tryMethod(pythonExample, { reply: calculator, settings });
  expect(product.attempts[0].rollouts.map(({ reward }) => reward)).toEqual([1, 0]);

  const judge = (prompt, index) => {
    if (prompt.endsWith("Q:")) return " Legs? A: 8";
    if (!prompt.includes("To check")) return "\\boxed{8}";
    if (!prompt.includes("yes or no")) return index % 2 ? "spider" : "moon";
    return prompt.includes("8 legs") ? "Yes" : "No";
  };
  const [judged] = await tryMethod(judgeExample, {
    reply: judge,
    documents: ["A spider has 8 legs."],
    settings,
  });
  expect(judged.traces.slice(0, 4).map(({ advantage }) => advantage)).toEqual([-0.5, 0.5, -0.5, 0.5]);
});

test.each([
  ["Answer: 102.", true],
  ["Answer: one hundred and two", true],
  ["Answer: 17 * 6", false],
  ["102", false],
])("to a question with a sum in it, %j is right: %s", (response, correct) => {
  const task = { question: "What is 17 * 6?", answer: "102", type: "any", aliases: ["one hundred and two"] };
  expect(verifyAnswer({ task, response }).correct).toBe(correct);
});
