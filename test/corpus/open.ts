import { onTestFinished } from "vitest";
import { range } from "../../src/base/numbers.ts";
import { Random } from "../../src/base/random.ts";
import { corpusSchema } from "../../src/config/sections/corpus.ts";
import { openCorpus } from "../../src/corpus/index.ts";
import { all } from "../files/scratch.ts";

export const countWords = async (text: string) => text.split(/\s+/).length;

export const documents = (topic: string, count: number) =>
  range(count).map((n) => ({ id: `${topic}-${n}`, text: `This is document ${n} about ${topic}.` }));

export async function open(sources, config = {}, options = {}) {
  const corpus = await openCorpus(corpusSchema.parse({ sources: [sources].flat(), ...config }), options);
  onTestFinished(() => corpus.close());
  return corpus;
}

export const textsOf = async (...args) =>
  (await all((await open(...args)).documents())).map(({ text }) => text);

export const draws = (corpus, count: number) =>
  Promise.all(
    range(count).map((slot) => corpus.draw(new Random(slot), { maxTokens: 100, countTokens: countWords })),
  );
