import { describe, expect, test } from "vitest";
import { verifierSchema } from "../../src/config/sections/verifier.ts";
import { equivalent, verify } from "../../src/verifier/index.ts";
import { withDefaults } from "../../src/verifier/options.ts";

const boxed = (answer: string) => `\\boxed{${answer}}`;

describe("a verdict", () => {
  test.each([
    ["1/2", "0.5", "correct", "exact"],
    ["\\sqrt8", "2\\sqrt2", "correct", "numeric"],
    ["1/3", "0.333", "correct", "rounding"],
    ["1 m", "100 cm", "correct", "unit"],
    ["2x", "x + 1", "wrong", "expression"],
    ["4", "3 or 4", "wrong", "hedge"],
    ["4", "(1, 4)", "wrong", "different-kind"],
    ["4", "\\frac{4}{", "wrong", "no-answer"],
    ["4", "\\mystery{4}", "ungradable", "unreadable"],
    ["4", "9^9^9^9", "ungradable", "not-computable"],
    ["4", "\\sum_{k=1}^{10^9} k", "ungradable", "too-costly"],
    ["4", "4".repeat(5000), "ungradable", "too-long"],
    [" ", "4", "ungradable", "no-gold"],
  ])("case %# names its outcome and rule", (gold, answer, outcome, rule) => {
    const extracted = rule === "no-answer" ? null : answer;
    const verdict = verify({ gold, response: boxed(answer) });
    expect(verdict).toEqual({ correct: outcome === "correct", outcome, rule, extracted });
  });
});

describe("multiple choice", () => {
  const choices = ["London", "Paris", "0.333", "\\frac{1}{3}", "Paris or London", "E. coli"];

  test.each([
    ["B", "b", true],
    ["B", "\\text{(B)}", true],
    ["B", "B. Paris", true],
    ["B", "\\textbf{(B)}\\ \\text{paris}", true],
    ["B", "B Paris", true],
    ["B", "Paris", true],
    ["Paris", "B", true],
    ["B. Paris", "B", true],
    ["B", "B. London", false],
    ["B", "B. It is London", false],
    ["B", "A. Paris", false],
    ["B", "B. Paris or London", false],
    ["B", "B. Paris, A. London", false],
    ["B", "A or B", false],
    ["B", "B, C", false],
    ["B", "AB", false],
    ["E", "Paris or London", true],
    ["C", "0.333", true],
    ["D", "0.333", false],
    ["F", "E. coli", true],
    ["E", "E. coli", false],
  ])("gold %s, answer %s: %s", (gold, answer, correct) => {
    expect(verify({ gold, response: boxed(answer), choices }).correct).toBe(correct);
  });

  test("a name with an initial is no letter unless the question is multiple choice", () => {
    expect(verify({ gold: "E. coli", response: boxed("E") }).correct).toBe(false);
    expect(verify({ gold: "E. coli", response: boxed("E"), type: "choice" }).correct).toBe(true);
  });
});

describe("type hints", () => {
  test.each([
    ["1, 2", "2, 1", "set", true],
    ["1, 2", "2, 1", "List", false],
    ["1, 2", "2, 1", "no such type", true],
    ["[1, 2]", "(1, 2)", "LIST", true],
    ["2 m", "2", "number", true],
    ["2 m", "2", "Expression", false],
    ["xy", "yx", "String", false],
    ["-5", "5", "String", false],
    ["1.5", "15", "String", false],
    ["1994", "1994.0", "string", true],
    ["A, C", "C and A", "choice", true],
    ["A, C", "A or C", "choice", false],
    ["A, C", "A", "choice", false],
  ])("gold %s, answer %s, as %s: %s", (gold, answer, type, correct) => {
    expect(verify({ gold, response: boxed(answer), type }).correct).toBe(correct);
  });
});

describe("options", () => {
  test.each([
    ["(0, 1)", "0 < x < 1", { intervalEqualsInequality: false }],
    ["1/3", "0.333", { minSignificantDigits: 6 }],
    ["1/3", "0.33", { minSignificantDigits: 2 }],
    ["200", "201", { relativeTolerance: 0.01 }],
  ])("%s against %s changes with %o", (gold, answer, options) => {
    const input = { gold, response: boxed(answer) };
    expect(verify(input, options).correct).toBe(!verify(input).correct);
  });

  test("training differs from the library only in being strict", () => {
    expect(verifierSchema.parse({})).toEqual(withDefaults({ extraction: "strict" }));
  });
});

test("equivalent needs each answer to be accepted for the other", () => {
  expect(equivalent("x = \\frac12", "0.5")).toBe(true);
  expect(equivalent("(B)", "B")).toBe(true);
  expect(equivalent("B", "B. Paris")).toBe(false);
  expect(equivalent("1", "2")).toBe(false);
});
