import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { range } from "../../../src/base/numbers.ts";
import { Random } from "../../../src/base/random.ts";
import { readRun } from "../../../src/index.ts";
import { excerptsOf } from "../../../src/methods/study/excerpts.ts";
import { conclude } from "../../../src/methods/study/memory.ts";
import { OPTIONS } from "../../../src/methods/study/options.ts";
import { sectionsOf } from "../../../src/methods/study/sections.ts";
import { migratedMemo } from "../../../src/runlog/migrate.ts";
import { collect } from "../../../src/runlog/reader.ts";
import { scriptedStack } from "../../support/scripted-run.ts";

const sentences = range(10).map((n) => `Shed ${n} holds ${100 + n} goats through the long and cold winter.`);
const book = sentences.join(" ");

test("a book is studied in batches of sections, with rewrites, gaps and the model's own chat", async () => {
  const stack = await scriptedStack({
    logprobsMode: "processed_logprobs",
    reply({ prompt, index }) {
      const [, shed, goats] = /Text: Shed (\d+) holds (\d+)/.exec(prompt) ?? [];
      if (prompt.includes("in other words"))
        return `Through the long and cold winter, Shed ${shed} holds ${index === 0 ? goats : 7} goats.`;
      return shed ? ` ${goats}\nQuestion: Shed ${shed} holds goats${index}?` : "As before.";
    },
  });
  const path = join(stack.folder, "book.txt");
  writeFileSync(path, book);
  const settings = {
    iterations: 4,
    corpus: { sources: [path] },
    options: {
      sectionCharacters: 130,
      sectionsPerIteration: 3,
      heldOutShare: 0.3,
      chatShare: 1,
      rewriteAttempts: 2,
    },
    evaluation: { everyIterations: 0 },
  };
  const { iterations, conclusion } = await stack.run(settings, { recipe: "study" });
  expect(iterations.map(({ phase }) => phase).join()).toBe("warm-start,write,write,drill,drill,exam");
  expect(conclusion).toMatch(/on 5 sections, and 10 rewrites\.\nHeld-out questions/);
  const rates = stack.trainer.applied.map(({ optimizer }) => optimizer.learningRate);
  expect(rates).toEqual([1e-3, rates[1], rates[1], rates[3], rates[3]]);
  expect(rates[3]).toBeLessThan(rates[1]);
  // So short a book takes small steps, though the warm start does not.
  const largestStep = ({ steps }) =>
    Math.max(...steps.map(({ groups }) => groups.flatMap(({ completions }) => completions).length));
  const [warmStart, ...rounds] = stack.trainer.applied.map(largestStep);
  expect(warmStart).toBeGreaterThan(20);
  expect(Math.max(...rounds)).toBeLessThan(8);

  const reader = await readRun(stack.out);
  const drilled = [...(await collect(reader.episodes(3))), ...(await collect(reader.episodes(4)))];
  expect(drilled.map(({ passage }) => passage.text).join(" ")).toBe(book);
  for (const [at, { attempts }] of drilled.entries()) {
    const lessons = attempts.map(({ task, target }) => `${task.question} → ${target.text}`).join("\n");
    expect(lessons).toMatch(new RegExp(`^Shed ${2 * at} holds goats\\d\\? → ${100 + 2 * at}$`, "m"));
    expect(lessons).toMatch(/^Tell me about .* → .*goats.*goats/m);
    expect(lessons).toMatch(/^(How m|What).* → (10\d|long|cold winter)$/m);
    expect(lessons).toContain("→ As before.");
    expect(lessons).not.toContain("holds 7 goats");
  }
  expect((await stack.run(settings, { recipe: "study" })).iterations).toHaveLength(6);
});

test("a sample of a large corpus is seeded, within its size, and reads only what it needs", async () => {
  let reads = 0;
  const read = async () => ({ text: book, reads: reads++ });
  const options = { ...OPTIONS, sectionCharacters: 130, mostCharacters: 800 };
  const sample = (seed) => sectionsOf({ documentCount: 1000, read }, options, new Random(seed));
  const sections = await sample(1);
  expect([sections.length, reads]).toEqual([7, 2]);
  expect(await sample(1)).toEqual(sections);
  expect(await sample(2)).not.toEqual(sections);
});

test("the memos of format 1 give the same conclusion", () => {
  const asked = (question, taught, right) => ({ question, answer: "a", taught, right });
  const memos = [
    [[asked("w", true, null)]],
    [[asked("p", true, null), asked("q", false, false), asked("r", false, false)]],
    [[asked("q", false, true), asked("r", false, false)]],
  ].map((memo, iteration) => migratedMemo("study", iteration, { formatVersion: 1, memo }));
  expect(conclude(memos)).toMatch(/Studied 1 questions.*\(2, model-written\): 0\.0% before, 50\.0% after/s);
});

test("a section does not end inside struck text", async () => {
  const text = `${sentences[0]} ~~${sentences.slice(1, 5).join("\n")}~~ ${sentences[5]}`;
  const corpus = { documentCount: 1, read: async () => ({ text }) };
  const sections = await sectionsOf(corpus, { ...OPTIONS, sectionCharacters: 130 }, new Random(1));
  const taught = sections.flatMap(({ start, end }) => excerptsOf(text.slice(start, end)));
  expect(taught).toEqual([sentences[0], sentences[5]]);
});
