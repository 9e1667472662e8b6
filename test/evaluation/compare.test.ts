import { join } from "node:path";
import { expect, test } from "vitest";
import { compareEntrants } from "../../src/evaluation/compare/comparison.ts";
import { readEntrants } from "../../src/evaluation/compare/entrants.ts";
import { comparisonMarkdown, comparisonText } from "../../src/evaluation/compare/formats.ts";
import { spice } from "../support/scripted-run.ts";
import { adder, exam, writeSums } from "./sums.ts";

/** The base knows the first 20 of 40 questions, and the trained model the first 30. */
async function twoResults(trainedSettings = {}) {
  const { evaluate, vllm, folder } = await exam(
    adder((n) => n < 20),
    { file: "gsm8k.jsonl", count: 40 },
  );
  await evaluate({}, { name: "base" });
  vllm.settings.reply = adder((n) => n < 30);
  await evaluate(trainedSettings, { name: "trained" });
  return { evaluate, folder, base: join(folder, "base"), trained: join(folder, "trained") };
}

async function compare(sources, { base, grader = "rules" } = {}) {
  const [first, ...others] = await readEntrants(sources, base);
  return compareEntrants(first, others, grader);
}

test("pairing shows a gain that the two scores' own intervals do not", async () => {
  const { base, trained } = await twoResults();
  const comparison = await compare([base, `a|b=${trained}`]);
  const [before, after] = comparison.results.map(({ figures }) => figures.gsm8k);
  expect(before.interval[1]).toBeGreaterThan(after.interval[0]);
  expect(after.difference).toEqual({
    score: 0.25,
    interval: [expect.closeTo(0.093, 3), expect.closeTo(0.383, 3)],
  });
  expect(comparisonText(comparison)).toMatch(
    /Overall \(1 of 11\) +50\.0 .* 75\.0 .* \+25\.0 \[\+9\.3, \+38\.3\] \*/,
  );
  expect(comparisonMarkdown(comparison)).toContain("| a\\|b | 75.0 [");
  expect(
    (await compare([base, trained], { base: "trained" })).results[1].figures.overall.difference.score,
  ).toBe(-0.25);
  await expect(compare([base, trained], { grader: "judge" })).rejects.toThrow(/lacks the judge's verdicts/);
});

test("results on different subsets are compared on what they share, with a warning", async () => {
  const { base, trained, evaluate, folder } = await twoResults({ limit: 8, maxTokens: 50 });
  const { measures, warnings } = await compare([base, trained]);
  expect(measures[0].questions).toBe(8);
  expect(warnings).toEqual([
    expect.stringMatching(/8 that all answered, of up to 40/),
    expect.stringMatching(/maxTokens/),
  ]);

  await evaluate({ data: [writeSums(folder, "own.jsonl", 2)] }, { name: "apart" });
  await expect(compare([base, join(folder, "apart")])).rejects.toThrow(/no answered question in common/);
  await expect(compare([base, folder])).rejects.toThrow(/has no evaluation.json/);
});

test("CSV holds numbers, and no formula", async () => {
  const { base, trained } = await twoResults();
  const { stdout } = await spice("compare", trained, `@SUM(1)=${base}`, "--format", "csv");
  expect(stdout).toMatch(/^'@SUM\(1\),gsm8k,rules,40,true,0\.5,[\d.]+,[\d.]+,-0\.25,/m);
});
