import fc from "fast-check";
import { expect, test } from "vitest";
import { mean, range } from "../../src/base/numbers.ts";
import { Random } from "../../src/base/random.ts";
import { cutPassage } from "../../src/corpus/passages/cut.ts";
import { countWords } from "./open.ts";

const sentence = (n) => `Dr. Lee measured river ${n} at dawn${", and then\nagain".repeat(n % 3)} with care.`;
const paragraph = (n) =>
  range(4)
    .map((at) => sentence(4 * n + at))
    .join(" ");
const book = (paragraphs) => range(paragraphs).map(paragraph).join("\n\n");
const cuts = (text, maxTokens, count, countTokens = countWords) =>
  Promise.all(range(count).map((slot) => cutPassage(text, new Random(slot), { maxTokens, countTokens })));

test("a document that fits is whole, and a tiny one is not even counted", async () => {
  expect(await cuts(book(2), 120, 1)).toEqual([{ text: book(2), start: 0 }]);
  expect(await cuts("Half a pair: \ud83d", 60, 1, () => Promise.reject())).toEqual([
    { text: "Half a pair: \ufffd", start: 0 },
  ]);
});

test.each([60, 400])(
  "passages of %i tokens are whole sentences, fill the budget and cover the text",
  async (budget) => {
    const passages = await cuts(book(30), budget, 400);
    for (const { text } of passages) expect(text).toMatch(/^Dr\. Lee.*care\.$/s);
    const sizes = await Promise.all(passages.map(({ text }) => countWords(text)));
    expect(Math.max(...sizes)).toBeLessThanOrEqual(budget);
    expect(mean(sizes)).toBeGreaterThan(0.7 * budget);
    expect(new Set(passages.flatMap(({ text }) => text.match(/\d+/g))).size).toBe(120);
  },
);

test("a short passage is prose where the document has any", async () => {
  const table = range(25)
    .map((n) => `${n} | ${n * n} | x_{${n}}`)
    .join("\n");
  const text = range(6)
    .map((n) => `Table ${n}\n\n${table}\n\n${paragraph(n)} ${paragraph(n + 9)}`)
    .join("\n\n");
  const passages = await cuts(text, 60, 100);
  expect(passages.filter((passage) => /^Dr\.[^|]*care\.$/.test(passage.text)).length).toBeGreaterThanOrEqual(
    95,
  );
});

test("a huge document costs few counts, each of a small part", async () => {
  const sent = [];
  const passages = await cuts(book(8000), 5992, 10, async (text) => {
    sent.push(text.length);
    return Math.ceil(text.length / 3);
  });
  expect(sent.length).toBeLessThanOrEqual(20);
  expect(Math.max(...sent)).toBeLessThanOrEqual(5992 * 8);
  expect(Math.min(...passages.map(({ text }) => text.length / 3))).toBeGreaterThan(5000);
});

test("text without spaces is cut at its full stops", async () => {
  const passages = await cuts("长江是中国最长的河流。".repeat(80), 50, 20, async (text) => text.length);
  for (const { text } of passages) expect(text).toMatch(/^(长江是中国最长的河流。){2,4}$/);
});

test("any text gives a non-empty part of itself within the budget", async () => {
  const unit = fc.constantFrom(
    "a",
    "Word",
    " ",
    ". ",
    "\n",
    "\n\n",
    "😀",
    "。",
    " ".repeat(90),
    "x".repeat(90),
  );
  const texts = fc.string({ unit, maxLength: 80, size: "max" }).map((text) => `A${text}`.trim());
  const countTokens = async (text) => Math.ceil(Buffer.byteLength(text) / 2);
  const property = fc.asyncProperty(
    texts,
    fc.integer({ min: 8, max: 300 }),
    fc.nat(),
    async (text, maxTokens, seed) => {
      const passage = await cutPassage(text, new Random(seed), { maxTokens, countTokens });
      expect(await countTokens(passage.text)).toBeLessThanOrEqual(maxTokens);
      expect(passage.text.trim()).not.toBe("");
      expect(text.slice(passage.start, passage.start + passage.text.length)).toBe(passage.text);
    },
  );
  await fc.assert(property, { seed: 5, numRuns: 300 });
});
