import { range } from "../../base/numbers.ts";

const ORDERS = 4;
/** Stands in for a count of no matches (Chen and Cherry's first smoothing). */
const SMOOTHING = 0.1;

/**
 * 1 less the sentence BLEU of every pair, as a symmetric matrix in rows. The earlier text is the hypothesis.
 * An index from n-grams to texts counts the matches, so a pair costs only what it shares.
 */
export function bleuDistances(texts: readonly string[]): Float64Array {
  const count = texts.length;
  const sentences = texts.map((text) => text.match(/\S+/g) ?? []);
  const distances = new Float64Array(count * count);
  const indexes = range(ORDERS).map(() => new Map<string, number[]>());
  for (const [later, words] of sentences.entries()) {
    const matches = indexes.map((index, order) => matchAndAdd(index, nGrams(words, order + 1), later));
    for (let earlier = 0; earlier < later; earlier++) {
      const distance = 1 - bleu(matches, earlier, sentences[earlier]?.length ?? 0, words.length);
      distances[earlier * count + later] = distance;
      distances[later * count + earlier] = distance;
    }
  }
  return distances;
}

/** Repeats are numbered, which makes BLEU's clipped count the size of an intersection. */
function nGrams(words: readonly string[], size: number): string[] {
  const seen = new Map<string, number>();
  return range(Math.max(0, words.length - size + 1)).map((start) => {
    const gram = words.slice(start, start + size).join(" ");
    const repeat = (seen.get(gram) ?? 0) + 1;
    seen.set(gram, repeat);
    return `${repeat} ${gram}`;
  });
}

/** How many of these n-grams each earlier text holds. */
function matchAndAdd(index: Map<string, number[]>, grams: readonly string[], text: number): Int32Array {
  const matches = new Int32Array(text);
  for (const gram of grams) {
    const holders = index.get(gram) ?? [];
    for (const holder of holders) (matches[holder] as number)++;
    holders.push(text);
    index.set(gram, holders);
  }
  return matches;
}

function bleu(matches: readonly Int32Array[], text: number, length: number, referenceLength: number): number {
  if (!matches[0]?.[text]) return 0;
  let product = 1;
  for (let order = 0; order < ORDERS; order++) {
    product *= (matches[order]?.[text] || SMOOTHING) / Math.max(1, length - order);
  }
  const brevity = length < referenceLength ? Math.exp(1 - referenceLength / length) : 1;
  return brevity * Math.sqrt(Math.sqrt(product));
}
