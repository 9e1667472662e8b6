import { expect, test } from "vitest";
import { describeBalance, describeLatestBalance } from "../../src/analysis/balance.ts";

const everyMinute = (training) =>
  [0, 1, 2].map((minute) => ({
    finishedAt: `2030-01-01T00:0${minute}:00Z`,
    seconds: { training, loading: 0 },
  }));

test.each([
  [0, 45, /waits for updates 75% .* help the trainer most/],
  [0, 15, /waits for updates 25% .* help vLLM most/],
  [1, 57, /95% .* Move GPUs to the trainer/],
  [1, 18, /only 30% .* Move GPUs to vLLM/],
])("at staleness %i, %i s of training a minute names the side that waits", (staleness, seconds, advice) => {
  expect(describeBalance(everyMinute(seconds), staleness)).toMatch(advice);
});

test("steps taken during sampling count as the trainer's work, but not as vLLM's wait", () => {
  const records = everyMinute(6).map((record) => ({ ...record, update: { seconds: 36 } }));
  expect(describeBalance(records, 1)).toBeNull();
  const longer = everyMinute(12).map((record) => ({ ...record, update: { seconds: 36 } }));
  expect(describeBalance(longer, 0)).toMatch(/waits for updates 20% .* waits for samples 40%/);
});

test("a balanced run, one that does not train and one that has just begun get no advice", () => {
  const said = [describeBalance(everyMinute(40), 1), describeBalance(everyMinute(0), 1)];
  expect([...said, describeBalance(everyMinute(40).slice(0, 1), 0)]).toEqual([null, null, null]);
});

test("a report does not take the pause before a resume for waiting", () => {
  const records = [{ ...everyMinute(57)[0], finishedAt: "2029-12-31T23:59:00Z" }, ...everyMinute(57)];
  expect(describeLatestBalance(records, [], 1)).toMatch(/95%/);
  expect(describeLatestBalance(records, [{ kind: "resumed", time: "2029-12-31T23:59:30Z" }], 1)).toBeNull();
});
