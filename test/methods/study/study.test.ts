import { writeFileSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { expect, test } from "vitest";
import { cuesIn, excerptsOf } from "../../../src/methods/study/excerpts.ts";
import { readWorkedExamples } from "../../../src/methods/study/worked-examples.ts";
import { readQuestion } from "../../../src/methods/study/writing.ts";
import { encode } from "../../support/fake-vllm/index.ts";
import { scriptedStack, spice } from "../../support/scripted-run.ts";

test("excerpts hold the whole document, whatever it is", () => {
  const piece = fc.constantFrom(
    "Word",
    "word",
    "a".repeat(450),
    "12.5",
    " ",
    " ",
    ". ",
    "\n",
    "\n\n",
    "Dr. ",
    "語",
  );
  const letters = (text) => text.replace(/[^\p{L}\p{N}]/gu, "");
  fc.assert(
    fc.property(fc.array(piece, { size: "large" }), (pieces) => {
      const excerpts = excerptsOf(pieces.join(""));
      expect(letters(excerpts.join(""))).toBe(letters(pieces.join("")));
      expect(excerpts.filter(({ length }) => length > 400)).toEqual([]);
    }),
    { seed: 1, numRuns: 200 },
  );
  const sentence = "The mill at Orle was built by Dr. Ada King in the year 1802.";
  expect(excerptsOf(`${sentence} Yes. ${sentence}`)).toEqual([sentence, `Yes. ${sentence}`]);
  expect(cuesIn("Later the Duke of Orle sold 1,200 sheep to Ada.")).toEqual(["Duke of Orle", "1,200", "Ada"]);
});

test.each([
  ["Answer: Ada\nQuestion: Who built the mill?", { question: "Who built the mill?", answer: "Ada" }],
  ["Answer: Eve\nQuestion: Who built the mill?", { invalid: "gold-outside-passage" }],
  ["Answer: Ada\nQuestion: Who built Ada's mill?", { invalid: "gold-in-question" }],
  ["Answer: Ada\nQuestion: Who?", { invalid: "no-question" }],
  ["Answer: .\nQuestion: Who built the mill?", { invalid: "no-short-answer" }],
])("%j is read", (reply, reading) => {
  expect(readQuestion(reply, "Ada built the mill.")).toEqual(reading);
});

test("every worked example passes the rules that it teaches", () => {
  const readings = readWorkedExamples().writing.flatMap(([text, questions]) =>
    Object.entries(questions).map(([answer, question]) => ({
      question,
      ...readQuestion(`Answer: ${answer}\nQuestion: ${question}`, text),
    })),
  );
  expect(readings.length).toBeGreaterThan(200);
  expect(readings.filter(({ invalid }) => invalid)).toEqual([]);
});

test("it covers every document, never trains on what it holds out, and drills what is still wrong", async () => {
  const stack = await scriptedStack({
    logprobsMode: "processed_logprobs",
    reply({ prompt, index }) {
      const [, shed, goats] = /Text: Shed (\d+) holds (\d+)/.exec(prompt) ?? [];
      if (shed) return ` ${goats}\nQuestion: Shed ${shed} holds goats${index}? And more`;
      // Once it has studied, it knows the even sheds.
      const asked = Number(/Shed (\d+)/.exec(prompt)?.[1]);
      return String(stack.trainer.applied.length > 1 && asked % 2 === 0 ? 100 + asked : 0);
    },
  });
  const corpus = join(stack.folder, "sheds.jsonl");
  const texts = [0, 1, 2, 3].map((n) => ({ text: `Shed ${n} holds ${100 + n} goats through the winter.` }));
  writeFileSync(corpus, texts.map((row) => JSON.stringify(row)).join("\n"));
  const flags = [
    "heldOutShare=0.3",
    "refreshShare=0",
    "freeAttempts=8",
    "statements=0",
    "gapQuestions=0",
    "chatShare=0",
  ].flatMap((each) => ["--set", `options.${each}`]);
  const args = ["run", "study", "--vllm", stack.vllm.url, "--trainer", stack.trainer.url, "--corpus", corpus];
  const { status, stdout, stderr } = await spice(...args, ...flags, "--out", stack.out);
  expect(status, stderr).toBe(0);

  const taught = stack.trainer.applied.slice(1).map(({ steps }) => steps.flatMap(({ groups }) => groups));
  const textOf = (ids) => Buffer.from(ids.filter((id) => id < 256)).toString();
  const questions = taught.map((groups) =>
    groups.map(({ promptIds }) => /Shed.*\?/.exec(textOf(promptIds))[0]).sort(),
  );
  const sheds = questions.map((asked) => [...new Set(asked.map((question) => question[5]))].join());
  expect(sheds).toEqual(["0,1,2,3", "0,1,2,3", "1,3", "1,3", "1,3"]);
  expect(new Set(questions.flat())).toEqual(new Set(questions[0]));
  const lesson = taught[0].find(({ id }) => id.startsWith("1/2/"));
  expect(lesson.completions).toEqual([{ ids: encode("102<|im_end|>"), logprobs: null, advantage: 1 }]);
  expect(textOf(lesson.promptIds)).not.toContain("winter");

  const [, studied, heldOut] =
    /Studied (\d+) questions on 4 sections.*\n.*\((\d+), model-written\): 0\.0% before, [1-9]/.exec(stdout);
  expect([Number(studied), Number(studied) + Number(heldOut)]).toEqual([questions[0].length, 32]);
  expect(stdout).toMatch(/general-knowledge \(60 questions\)/);
  expect((await spice(...args, ...flags, "--out", stack.out)).stdout).toContain(
    `Studied ${studied} questions`,
  );
  expect(await spice("replay", stack.out, "--jobs")).toMatchObject({ status: 0 });
});
