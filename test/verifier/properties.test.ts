import fc from "fast-check";
import { expect, test } from "vitest";
import { equivalent, verify } from "../../src/verifier/index.ts";

/** One expression in three spellings. The third is also rewritten by the laws of algebra. */
interface Spellings {
  latex: string;
  plain: string;
  rewritten: string;
}

const leaf = fc.oneof(
  fc
    .integer({ min: 1, max: 30 })
    .map((n) => ({ latex: `${n}`, plain: `${n}`, rewritten: `\\frac{${2 * n}}{2}` })),
  fc.constantFrom("x", "y").map((name) => ({ latex: name, plain: name, rewritten: name })),
  fc.constant({ latex: "\\pi", plain: "pi", rewritten: "π" }),
  fc
    .integer({ min: 2, max: 9 })
    .map((n) => ({ latex: `\\sqrt{${4 * n}}`, plain: `sqrt(${4 * n})`, rewritten: `2√${n}` })),
);

const operations: ((a: Spellings, b: Spellings) => Spellings)[] = [
  (a, b) => ({
    latex: `${a.latex} + ${b.latex}`,
    plain: `${a.plain}+${b.plain}`,
    rewritten: `${b.rewritten} + ${a.rewritten}`,
  }),
  (a, b) => ({
    latex: `${a.latex} - \\left(${b.latex}\\right)`,
    plain: `${a.plain}-(${b.plain})`,
    rewritten: `−(${b.rewritten}) + ${a.rewritten}`,
  }),
  (a, b) => ({
    latex: `(${a.latex})(${b.latex} + 1)`,
    plain: `(${a.plain})*(${b.plain}+1)`,
    rewritten: `(${b.rewritten}) × (${a.rewritten}) + ${a.rewritten}`,
  }),
  (a, b) => ({
    latex: `\\dfrac{${a.latex}}{(${b.latex})^2 + 1}`,
    plain: `(${a.plain})/((${b.plain})**2+1)`,
    rewritten: `(1 + (${b.rewritten})²)^{-1} \\cdot (${a.rewritten})`,
  }),
];

function expression(depth: number): fc.Arbitrary<Spellings> {
  if (depth === 0) return leaf;
  const part = fc.oneof(leaf, expression(depth - 1));
  return fc.tuple(fc.constantFrom(...operations), part, part).map(([operation, a, b]) => operation(a, b));
}

const seeded = { seed: 4, numRuns: 200 };
const outcomeOf = (gold: string, answer: string) => verify({ gold, response: `\\boxed{${answer}}` }).outcome;

test("an expression equals its rewritings", () => {
  fc.assert(
    fc.property(expression(3), ({ latex, plain, rewritten }) => {
      expect(equivalent(latex, plain)).toBe(true);
      expect(equivalent(latex, rewritten)).toBe(true);
    }),
    seeded,
  );
});

test("an expression differs from its perturbations, however slight", () => {
  const term = fc.constantFrom("1", "10^{-12}", "x", "z/1000", "i");
  fc.assert(
    fc.property(expression(3), term, ({ latex, rewritten }, term) => {
      expect(outcomeOf(latex, `${rewritten} + ${term}`)).toBe("wrong");
    }),
    seeded,
  );
});

test("fractions are exact at any size", () => {
  const positive = fc.bigInt({ min: 1n, max: 10n ** 80n });
  fc.assert(
    fc.property(positive, positive, positive, (top, bottom, factor) => {
      const gold = `\\frac{${top}}{${bottom}}`;
      expect(outcomeOf(gold, `${top * factor}/${bottom * factor}`)).toBe("correct");
      expect(outcomeOf(gold, `${top * factor + 1n}/${bottom * factor}`)).toBe("wrong");
    }),
    seeded,
  );
});

test("order matters in a tuple and not in a set, and a list of guesses earns nothing", () => {
  fc.assert(
    fc.property(
      fc.uniqueArray(fc.integer({ min: -999, max: 999 }), { minLength: 2, maxLength: 6 }),
      (items) => {
        const [forward, backward] = [items.join(", "), items.toReversed().join(", ")];
        expect(outcomeOf(`\\{${forward}\\}`, backward)).toBe("correct");
        expect(outcomeOf(`(${forward})`, `(${backward})`)).toBe("wrong");
        for (const item of items) expect(outcomeOf(`${item}`, forward)).toBe("wrong");
      },
    ),
    seeded,
  );
});
