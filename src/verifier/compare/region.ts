import { evaluate, type Point } from "../math/evaluate.ts";
import { samplePoints } from "../math/sampling.ts";
import { isReal, order, type Value } from "../math/value.ts";
import { type Region, readRegion } from "../read/region.ts";
import type { Answer, Quantity } from "../read/types.ts";
import { accepts, type Context, type Decision, decide } from "./decision.ts";

/** The bounds cut the line into cells: each bound, and each gap around it. A region is the cells that it holds. */
type Cells = boolean[];

function mentions(answer: Answer, kind: Answer["kind"]): boolean {
  if (answer.kind === "named") return mentions(answer.value, kind);
  return (
    answer.kind === kind ||
    (answer.kind === "collection" && answer.items.some((item) => mentions(item, kind)))
  );
}

/** Compares intervals, their unions and inequalities as sets of numbers. Null if the answers are not such. */
export function compareRegions(gold: Answer, given: Answer, context: Context): Decision | null {
  const [goldIsCondition, givenIsCondition] = [mentions(gold, "relation"), mentions(given, "relation")];
  if (
    !goldIsCondition &&
    !givenIsCondition &&
    ![gold, given].some((answer) => mentions(answer, "set-operation"))
  )
    return null;
  const subjects = new Set<string>();
  const [ours, theirs] = [readRegion(gold, subjects), readRegion(given, subjects)];
  if (!ours || !theirs || subjects.size > 1) return null;
  if (goldIsCondition !== givenIsCondition && !context.options.intervalEqualsInequality)
    return decide("interval", false);
  const goldBounds = boundsOf(ours);
  // A reply's bound that is accepted for one of the gold's (rounded, or in degrees) takes its place.
  const standIns = new Map(
    boundsOf(theirs).map((bound) => [
      bound,
      goldBounds.find((other) => accepts(context.compare(other, bound))) ?? bound,
    ]),
  );
  const bounds = new Map([...goldBounds.map((bound): [Quantity, Quantity] => [bound, bound]), ...standIns]);
  if ([...standIns].some(([bound, standIn]) => bound === standIn && bound.unit))
    return decide("interval", false);
  let compared = false;
  for (const point of samplePoints([...bounds.values()].map(({ value }) => value))) {
    const places = placesOf(bounds, point, context);
    const [a, b] = [ours, theirs].map((region) => places && cellsOf(region, places));
    if (!a || !b) continue;
    if (a.join() !== b.join()) return decide("interval", false);
    compared = true;
  }
  return compared ? decide("interval", true) : null;
}

function boundsOf(region: Region): Quantity[] {
  return "parts" in region ? region.parts.flatMap(boundsOf) : [region.bound];
}

interface Places {
  cells: number;
  of: Map<Quantity, number>;
}

function placesOf(bounds: Map<Quantity, Quantity>, point: Point, { budget }: Context): Places | null {
  budget.spend(bounds.size ** 2);
  const values: [Quantity, Value][] = [];
  for (const [bound, standIn] of bounds) {
    const value = evaluate(standIn.value, point, budget)?.value;
    if (!value || !isReal(value)) return null;
    values.push([bound, value]);
  }
  values.sort(([, a], [, b]) => order(a, b));
  const of = new Map<Quantity, number>();
  let place = -1;
  let previous: Value | undefined;
  for (const [bound, value] of values) {
    if (!previous || order(previous, value) !== 0) place += 2;
    of.set(bound, place);
    previous = value;
  }
  return { cells: place + 2, of };
}

/** Null if an interval in it is empty. */
function cellsOf(region: Region, places: Places): Cells | null {
  const each = (holds: (cell: number) => boolean): Cells =>
    Array.from({ length: places.cells }, (_, cell) => holds(cell));
  if (!("parts" in region)) {
    const place = places.of.get(region.bound) ?? 0;
    return each((cell) => (cell < place ? "<≤≠" : cell > place ? ">≥≠" : "=≤≥").includes(region.operator));
  }
  const parts = region.parts.map((part) => cellsOf(part, places));
  if (!parts.every((part) => part !== null)) return null;
  if (region.operation === "∖") return each((cell) => parts.every((part, at) => part[cell] === (at === 0)));
  const union = each((cell) => parts.some((part) => part[cell]));
  if (region.operation === "∪") return union;
  const intersection = each((cell) => parts.every((part) => part[cell]));
  if (region.operation === "∩" || intersection.includes(true)) return intersection;
  return region.operation === "both" ? union : null;
}
