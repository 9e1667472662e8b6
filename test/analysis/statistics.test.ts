import { expect, it } from "vitest";
import { clusteredShare, median, wilsonInterval } from "../../src/base/statistics.ts";

it("gives Wilson's interval", () => {
  expect(wilsonInterval(81, 263)).toEqual({
    low: expect.closeTo(0.2553, 4),
    high: expect.closeTo(0.3662, 4),
  });
  expect(wilsonInterval(0, 20)).toEqual({ low: 0, high: expect.closeTo(0.1611, 4) });
  expect(wilsonInterval(20, 20)).toEqual({ low: expect.closeTo(0.8389, 4), high: 1 });
  expect(wilsonInterval(0, 0)).toEqual({ low: 0, high: 1 });
});

it("counts a cluster as one trial, and less when clusters differ in size", () => {
  const even = Array.from({ length: 10 }, () => ({ hits: 2, total: 8 }));
  expect(clusteredShare(even)).toEqual({
    hits: 20,
    total: 80,
    share: 0.25,
    trials: 10,
    ...wilsonInterval(2.5, 10),
  });
  expect(clusteredShare([...even, { hits: 0, total: 1000 }])?.trials).toBeLessThan(1.2);
  expect(clusteredShare([{ hits: 0, total: 0 }])).toBeNull();
});

it("gives the median", () => {
  expect([median([]), median([10, 2, 9]), median([4, 1, 2, 10])]).toEqual([null, 9, 3]);
});
