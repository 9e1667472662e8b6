import { expect, test } from "vitest";
import { range } from "../../../src/base/numbers.ts";
import { Random } from "../../../src/base/random.ts";
import { excerptsOf } from "../../../src/methods/study/excerpts.ts";
import { askFor, gapsIn } from "../../../src/methods/study/gaps.ts";
import { isRewrite, shuffledStatements } from "../../../src/methods/study/rewrites.ts";
import { readWorkedExamples } from "../../../src/methods/study/worked-examples.ts";

const sentence = "The Duke of Orle sold 1,200 sheep in Brill on May 3, 1802, to pay for a stone mill.";

test("a sentence's gaps are its names, numbers, dates and noun phrases", () => {
  expect(gapsIn(sentence).map(({ start, end, kind }) => `${kind} ${sentence.slice(start, end)}`)).toEqual([
    "name Duke of Orle",
    "number 1,200",
    "place Brill",
    "date May 3, 1802",
    "phrase stone mill",
  ]);
});

test("a gap is asked for in many ways, none of which gives it away", () => {
  const gap = gapsIn(sentence)[1];
  const tasks = range(30).flatMap((seed) => askFor(sentence, gap, "Orle", new Random(seed)) ?? []);
  expect(new Set(tasks.map(({ question }) => question)).size).toBeGreaterThan(20);
  for (const task of tasks)
    expect(task).toEqual({
      question: expect.stringMatching(/^(How many|How much|What) sheep (?!.*1,200).*\?$/),
      answer: "1,200",
    });
});

test.each([
  ["On May 3, 1802, 1,200 sheep were sold in Brill by the Duke of Orle to pay for a stone mill.", true],
  [sentence, false],
  [sentence.replace("1,200", "1,300"), false],
  [sentence.replace(" in Brill", ""), false],
  [sentence.replace("in Brill", "in Brill and Paris"), false],
  [sentence.replace("sold", "never sold"), false],
  [sentence.replace("stone mill", "wedding feast"), false],
])("%j is a rewrite: %s", (text, expected) => {
  expect(isRewrite(sentence, text)).toBe(expected);
});

test.each([
  ["Alder beat Rowan at chess.", "Rowan beat Alder at chess.", false],
  ["It was built in 1887 and sold in 1900.", "It was built in 1900 and sold in 1887.", false],
  ["Alder beat Rowan at chess.", "At chess, Alder beat Rowan.", true],
])("facts may move but not change places: %j to %j", (text, rewrite, expected) => {
  expect(isRewrite(text, rewrite)).toBe(expected);
});

test("most worked rewrites pass that rule", () => {
  const pairs = readWorkedExamples().writing.filter(([, , rewrite]) => rewrite);
  expect(pairs).toHaveLength(40);
  expect(pairs.filter(([text, , rewrite]) => isRewrite(text, rewrite)).length).toBeGreaterThan(24);
});

test("shuffled statements hold each sentence once, in lessons that fit the context", () => {
  const sentences = range(20).map((n) => `${sentence.slice(0, -1)} number ${n}.`);
  const texts = shuffledStatements(sentences, new Random(1)).map(({ answer }) => answer);
  expect(Math.max(...texts.map(({ length }) => length))).toBeLessThanOrEqual(800);
  expect(texts.join(" ")).not.toBe(sentences.join(" "));
  expect(excerptsOf(texts.join(" ")).sort()).toEqual(sentences.toSorted());
});

test("struck text is not taught", () => {
  expect(excerptsOf("A crate costs ~~15~~12 coins.")).toEqual(["A crate costs 12 coins."]);
  expect(excerptsOf("It opens at ~~eight\nsharp~~nine.")).toEqual(["It opens at nine."]);
  expect(excerptsOf("~~~sh\nmake\n~~~")).toEqual(["~~~sh\nmake\n~~~"]);
});
