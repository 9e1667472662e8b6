/** Fills a pattern with drawn names, nouns and numbers. */
import type { Random } from "../../src/base/random.ts";

export const OPERATIONS = ["add", "subtract", "multiply", "divide"] as const;
export type Operation = (typeof OPERATIONS)[number];
export type Patterns = Record<Operation, readonly string[]>;

const NAMES =
  "Ada Ben Carla Dev Elena Felix Grace Hugo Iris Jon Kim Luis Maya Noah Olga Paul Ruth Sam Tess Victor";
const THINGS = "marbles shells books toys keys cups hats stones ribbons spoons blocks drawings badges socks";
const FOODS = "cookies apples muffins pears carrots buns nuts grapes";
const ANIMALS = "goats ducks horses rabbits cows hens";
const CONTAINERS = "bag basket crate drawer carton bucket";
const FIELDS = "field yard barn meadow";
const UNITS = "miles kilometers";

export function fill(
  pattern: string,
  operation: Operation,
  random: Random,
): { text: string; answer: number } {
  const word = (words: string): string => random.pick(words.split(" "));
  const [name, other] = random.take(NAMES.split(" "), 2);
  const [box, field] = [word(CONTAINERS), word(FIELDS)];
  const [a, b, c] = drawNumbers(operation, random);
  const values: Record<string, unknown> = {
    ...{ a, b, c, name, other, box, field, boxes: `${box}s`, fields: `${field}s` },
    ...{ things: word(THINGS), foods: word(FOODS), animals: word(ANIMALS), units: word(UNITS) },
  };
  return { text: pattern.replace(/\{(\w+)\}/g, (_, key: string) => String(values[key])), answer: c };
}

/** Three different numbers, so that the answer is never one of the given ones. */
function drawNumbers(operation: Operation, random: Random): [number, number, number] {
  const upTo = (most: number): number => 2 + random.below(most - 1);
  const additive = operation === "add" || operation === "subtract";
  const [x, y] = additive ? [upTo(40), upTo(random.pick([9, 30]))] : [upTo(12), upTo(9)];
  if (x === y) return drawNumbers(operation, random);
  const whole = additive ? x + y : x * y;
  return operation === "add" || operation === "multiply" ? [x, y, whole] : [whole, y, x];
}
