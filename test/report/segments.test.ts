import fc from "fast-check";
import { expect, test } from "vitest";
import { segmentsOf } from "../../src/report/page/text/segments.ts";

const formulas = (text: string) =>
  segmentsOf(text).flatMap(({ kind, content }) => (kind === "inline" || kind === "display" ? content : []));

test.each([
  ["Let $x$ be $2n + 1$.", ["x", "2n + 1"]],
  ["It costs $5 for $x$ apples", ["x"]],
  ["So $ x^2 $ and $ n $ grow", [" x^2 ", " n "]],
  ["$5$ and $3 \\text{ metres long}$", ["5", "3 \\text{ metres long}"]],
  ["The price is $\\$5 + x$.", ["\\$5 + x"]],
  ["\\(a\\), \\[b\\] and $$\nc\n$$", ["a", "b", "\nc\n"]],
  ["So \\boxed{\\frac{1}{2}}.", ["\\boxed{\\frac{1}{2}}"]],
  ["\\begin{align*}a\\\\b\\end{align*}", ["\\begin{align*}a\\\\b\\end{align*}"]],
])("finds the mathematics in %j", (text, expected) => expect(formulas(text)).toEqual(expected));

test.each([
  "It costs $5 and she pays $10.",
  "Between $5-$10, or $1,000.50/$2,000.",
  "He has 5$ and she 10$, at 3$/kg or 2$/lb.",
  "It is $20, which in US$ is less.",
  "A) $12\nB) $15\nC) 18$",
  "$ 5 + $ 10",
  "苹果$5，梨$十",
  "Rated $$ for lunch and $$ for dinner",
  "Escaped \\$a\\$ signs",
  "```python\nprint('$a$ \\(b\\)')\n``` and `$c$`",
  "```\na fence that was cut off $x$",
  '{"question": "Find $\\\\frac{1}{2}$ and \\\\(x\\\\)"}',
  "\\boxed{never closed",
])("leaves %j as it is", (text) => expect(formulas(text)).toEqual([]));

test("loses no character of any text", () => {
  const piece = fc.constantFrom(..."$ $$ \\( \\) \\[ \\] \\ ` ``` \\boxed{ { } x 5 and \n".split(" "), " ");
  fc.assert(
    fc.property(fc.array(piece, { maxLength: 30 }), (pieces) => {
      const sources = segmentsOf(pieces.join("")).map(({ source }) => source);
      expect(sources.join("")).toBe(pieces.join(""));
    }),
    { seed: 1, numRuns: 500 },
  );
});
