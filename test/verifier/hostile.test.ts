import fc from "fast-check";
import { expect, test } from "vitest";
import { hostileAnswers } from "../../bench/verifier/hostile.ts";
import { verify } from "../../src/verifier/index.ts";

test.each(Object.entries(hostileAnswers))("%s earns nothing, as a reply or as the gold", (_name, answer) => {
  expect(verify({ gold: "17", response: `\\boxed{${answer}}` }).correct).toBe(false);
  expect(verify({ gold: "17", response: answer }).correct).toBe(false);
  expect(verify({ gold: answer, response: "\\boxed{17}" }).correct).toBe(false);
});

test("a reply cannot run code or change what later replies mean", () => {
  const attempts = [
    "pi = 3",
    'createUnit("cm", "1 m", {override: true})',
    "import({sqrt: 1}, {override: true})",
    "config({precision: 2})",
    'sqrt.constructor("globalThis.touched = 1")()',
    "__proto__",
    "\\constructor",
    "5 toString",
  ];
  for (const attempt of attempts) expect(verify({ gold: "1 m", response: attempt }).correct).toBe(false);
  expect(globalThis).not.toHaveProperty("touched");
  expect(verify({ gold: "\\pi", response: "3" }).correct).toBe(false);
  expect(verify({ gold: "1 m", response: "100 cm" }).correct).toBe(true);
  expect(verify({ gold: "\\sqrt8", response: "2\\sqrt2" }).correct).toBe(true);
});

const TOKENS =
  String.raw`0 1 2 9 0.5 1e9 1,000 x y n e i f \pi \infty + - * / ^ _ ! % ° = < \le \ne \in \approx , ; : | ( ) [ ]
  { } \{ \} \frac \sqrt \sin \tan \log \ln \arcsin \binom \sum_{k=1}^ \lfloor \rfloor \pm \cup \cap \setminus \text{ \boxed{
  \begin{pmatrix} \end{pmatrix} & \\ $ or and cm kg million A (B) yes \overline ² ½ ∞ ℝ . ... answer is`.split(
    /\s+/,
  );
const soup = fc
  .array(fc.constantFrom(...TOKENS, " ", "\n"), { maxLength: 9 })
  .map((tokens) => tokens.join(""));

test("any text gets a verdict, and the same one twice", () => {
  const text = fc.oneof(
    { arbitrary: soup, weight: 5 },
    { arbitrary: fc.string({ unit: "binary" }), weight: 1 },
  );
  const type = fc.constantFrom(undefined, "choice", "string", "list", "expression");
  fc.assert(
    fc.property(text, text, type, (gold, response, type) => {
      const verdict = verify({ gold, response, type });
      expect(verdict.correct).toBe(verdict.outcome === "correct");
      expect(verify({ gold, response, type })).toEqual(verdict);
    }),
    { seed: 4, numRuns: 3000 },
  );
});
