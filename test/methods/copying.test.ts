import { expect, test } from "vitest";
import { loadConfig } from "../../src/config/load.ts";
import { createGrader } from "../../src/methods/shared/marking.ts";

const grade = createGrader(await loadConfig({}), {});
const verdictOf = (question, answer, boxed) =>
  grade({ question, answer, type: "any" }, { text: `\\boxed{${boxed}}`, truncated: false }).verdict;

test.each([
  ["What is 17 × 6?", "102", "17 \\times 6"],
  ["What is 17 x 6?", "102", "17*6"],
  ["Compute $2^{10}$.", "1024", "2^10"],
  ["Expand \\( (x + 1)^2 \\).", "x^2+2x+1", "(x+1)^2"],
  ["Write $0 < x < 1$ as an interval.", "(0,1)", "0<x<1"],
  ["Simplify $\\frac{6}{8}$.", "3/4", "6/8"],
  ["Find $\\sqrt{49}$.", "7", "\\sqrt{49}"],
])("copying from %j earns nothing", (question, gold, copy) => {
  expect(verdictOf(question, gold, copy)).toMatchObject({ correct: false, rule: "copies-question" });
  expect(verdictOf(question, gold, gold).correct).toBe(true);
});

test.each([
  ["Which is larger, 1/2 or 1/3?", "0.5", "\\frac{1}{2}"],
  ["Which is larger, $2^{10}$ or $10^3$?", "2^{10}", "2^10"],
  ["Which is lower, -3 or 2?", "-3.0", "-3"],
  ["What is x + 10, less 9?", "1+x", "x+1"],
  ["How many subsets has a set of ten?", "1024", "2^{10}"],
])("an answer to %j is no copy", (question, gold, answer) => {
  expect(verdictOf(question, gold, answer).correct).toBe(true);
});
