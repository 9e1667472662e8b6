import fc from "fast-check";
import { expect, test } from "vitest";
import { range, sum } from "../../../src/base/numbers.ts";
import { Random } from "../../../src/base/random.ts";
import { bleuDistances } from "../../../src/methods/r-zero/bleu.ts";
import { clusterSizes } from "../../../src/methods/r-zero/clusters.ts";

test.each([
  ["a b c d e", "a  b c\nd e", 1],
  ["a b c d e", "a b c d x", ((4 / 5) * (3 / 4) * (2 / 3) * (1 / 2)) ** 0.25],
  // Repeats are clipped, and an order with no match counts 0.1.
  ["a a a b", "a b c d", ((2 / 4) * (1 / 3) * (0.1 / 2) * (0.1 / 1)) ** 0.25],
  // The earlier text is the hypothesis, and pays for being shorter.
  ["a b c d", "a b c d e f", Math.exp(1 - 6 / 4)],
  ["a b c d e f", "a b c d", ((4 / 6) * (3 / 5) * (2 / 4) * (1 / 3)) ** 0.25],
  ["a b", "a b", (0.1 * 0.1) ** 0.25],
  ["a b c d", "e f g h", 0],
  ["", "", 0],
])("BLEU of %j against %j", (earlier, later, bleu) => {
  const distance = expect.closeTo(1 - bleu, 12);
  expect([...bleuDistances([earlier, later])]).toEqual([0, distance, distance, 0]);
});

test("clusters that are just at the threshold stay apart", () => {
  expect(clusterSizes(Float64Array.of(0, 0.5, 0.5, 0), 0.5)).toEqual([1, 1]);
  expect(clusterSizes(new Float64Array(16), 0.5)).toEqual([4, 4, 4, 4]);
  expect(clusterSizes(new Float64Array(0), 0.5)).toEqual([]);
});

/** Merges the closest two clusters, over and over. */
function plainAverageLinkage(count, distance, threshold) {
  let clusters = range(count).map((item) => [item]);
  for (;;) {
    const [closest] = clusters
      .flatMap((a, index) => clusters.slice(0, index).map((b) => ({ a, b })))
      .map(({ a, b }) => ({
        a,
        b,
        mean: sum(a.flatMap((i) => b.map((j) => distance(i, j)))) / a.length / b.length,
      }))
      .sort((x, y) => x.mean - y.mean);
    if (!closest || closest.mean >= threshold) break;
    const { a, b } = closest;
    clusters = [...clusters.filter((cluster) => cluster !== a && cluster !== b), [...a, ...b]];
  }
  return range(count).map((item) => clusters.find((cluster) => cluster.includes(item)).length);
}

test("the clusters are those of plain average linkage", () => {
  fc.assert(
    fc.property(fc.nat(), fc.integer({ min: 1, max: 14 }), (seed, count) => {
      const distance = (i, j) => (i === j ? 0 : new Random(seed, Math.min(i, j), Math.max(i, j)).next());
      const matrix = Float64Array.from(range(count ** 2), (at) =>
        distance(Math.floor(at / count), at % count),
      );
      expect(clusterSizes(matrix, 0.5)).toEqual(plainAverageLinkage(count, distance, 0.5));
    }),
    { seed: 1, numRuns: 60 },
  );
});
