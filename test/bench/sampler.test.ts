import fc from "fast-check";
import { expect, test } from "vitest";
import { lockstepSeconds } from "../../bench/cluster/lockstep.ts";
import { BLOCK_TOKENS, blocksOf } from "../../bench/cluster/prefix-cache.ts";
import { fullTokensPerSecond, Sampler } from "../../bench/cluster/sampler.ts";
import { range, sum } from "../../src/base/numbers.ts";

const RATES = {
  slots: 2,
  stepSeconds: 1,
  stepSecondsPerSequence: 0,
  prefillTokensPerSecond: 64,
  cacheTokens: 1000,
};

function request(replyTokens, prompt = [], salt = "") {
  return { promptTokens: prompt.length, blocks: blocksOf(prompt, salt), replyTokens };
}

function endTimes(requests, rates = RATES) {
  const sampler = new Sampler(rates);
  const times = [];
  for (const [index, one] of requests.entries()) sampler.submit(one, () => (times[index] = sampler.now));
  sampler.runUntilIdle();
  return times;
}

function cachedTokens(requests) {
  const sampler = new Sampler(RATES);
  for (const one of requests) {
    sampler.submit(one);
    sampler.runUntilIdle();
  }
  return sampler.totals.cachedTokens;
}

test("a short reply frees its slot, while its request waits for the longest", () => {
  expect(endTimes([request([10, 2]), request([3]), request([1])])).toEqual([10, 5, 6]);
});

test("a step is quicker with fewer sequences", () => {
  const rates = { ...RATES, stepSecondsPerSequence: 0.5 };
  expect(endTimes([request([4]), request([10])], rates)).toEqual([4 * 2, 4 * 2 + 6 * 1.5]);
});

test("a prompt is computed once for its request, and holds up the others", () => {
  const rates = { ...RATES, slots: 3 };
  expect(endTimes([request([1]), request([5, 5], range(128))], rates)).toEqual([2 + 1, 2 + 5]);
});

test("the cache serves a common start under the same salt, until replies push it out", () => {
  const prompt = range(4 * BLOCK_TOKENS);
  const first = request([1], prompt);
  expect(cachedTokens([first, first])).toBe(4 * BLOCK_TOKENS);
  expect(cachedTokens([first, request([1], prompt.with(2 * BLOCK_TOKENS, -1))])).toBe(2 * BLOCK_TOKENS);
  expect(cachedTokens([first, request([1], prompt, "next version")])).toBe(0);
  expect(cachedTokens([first, request([1000 - BLOCK_TOKENS]), first])).toBe(BLOCK_TOKENS);
});

test("every token is sampled once, never above the full rate, whenever the clock is read", () => {
  const rates = { ...RATES, slots: 5, stepSecondsPerSequence: 0.1 };
  const lengths = fc.array(fc.integer({ min: 1, max: 50 }), { minLength: 1, maxLength: 8 });
  const arrivals = fc.array(fc.tuple(fc.nat(30), lengths), { minLength: 1 });
  const property = fc.property(arrivals, (all) => {
    const sampler = new Sampler(rates);
    let done = 0;
    for (const [gap, replyTokens] of all) {
      sampler.advanceTo(sampler.now + gap / 3);
      sampler.submit(request(replyTokens), () => done++);
    }
    sampler.runUntilIdle();
    const { sampledTokens, busySlotSeconds } = sampler.totals;
    expect(done).toBe(all.length);
    expect(sampledTokens).toBeCloseTo(sum(all.flatMap(([, replyTokens]) => replyTokens)));
    expect(sampledTokens).toBeLessThan(sampler.now * fullTokensPerSecond(rates) + 1e-6);
    expect(busySlotSeconds).toBeLessThan(sampler.now * rates.slots + 1e-6);
  });
  fc.assert(property, { seed: 7 });
});

test("in lockstep, each phase waits for the slowest sampler", () => {
  const phases = [
    [request([1]), request([7])],
    [request([4, 4, 4]), request([2])],
  ];
  expect(lockstepSeconds(phases, 2, RATES)).toBe(7 + 8);
});
