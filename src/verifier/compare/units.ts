import { mathjs } from "../math/library.ts";
import { convertedMoney, isCurrency, sameCurrency } from "../read/money.ts";
import { isKnownUnit, isUnitSymbol } from "../read/units.ts";

/** Whether two units are one, as written. One may say less than the other: "apples" for "red apples". */
export function sameUnit(a: string, b: string): boolean {
  const [[ours = "", ourRate], [theirs = "", theirRate]] = [a.split(" / "), b.split(" / ")];
  if (isCurrency(ours) && isCurrency(theirs))
    return sameCurrency(ours, theirs) && (!ourRate || !theirRate || sameUnit(ourRate, theirRate));
  if (/^deg[CFNSEW]?$/.test(a) && /^deg[CFNSEW]?$/.test(b)) return a === b || a === "deg" || b === "deg";
  // "Square units" is any area.
  if ([a, b].some((unit) => /^units?(?:\^\d)?$/.test(unit))) return a.split("^")[1] === b.split("^")[1];
  const [shorter = [], longer = []] = [stemsOf(a), stemsOf(b)].sort((x, y) => x.length - y.length);
  const shared = longer.filter((word) => shorter.includes(word) || !isDescription(word));
  return shared.join() === shorter.join();
}

function stemsOf(unit: string): string[] {
  return unit
    .split(" ")
    .map((word) =>
      word.length > 3 && !isUnitSymbol(word)
        ? word.toLowerCase().replace(/(?<=[sx]|ch)es$|s(?=\^|$)/, "")
        : word,
    );
}

function isDescription(word: string): boolean {
  return word === "of" || word === "in" || (/^[a-z]{3,}$/.test(word) && !isKnownUnit(word));
}

/** Null if a unit is not known, or the two measure different things. */
export function converted(amount: number, from: string, to: string): number | null {
  if ([from, to].some((unit) => isCurrency(unit) && unit !== "pound"))
    return convertedMoney(amount, from, to);
  // mathjs takes a tenth of a second to set up its units, which "apples" does not need.
  if (`${from} ${to}`.match(/[^\s/^\d-]+/g)?.some((word) => !isKnownUnit(word))) return null;
  const spelled = (unit: string): string =>
    unit
      .replace(/\b[A-Z][a-z]{3,}/g, (word) => word.toLowerCase())
      .replace(/\bpound\b/, "lb")
      .replace(/\/ ([^/]+)$/, "/ ($1)");
  try {
    const result = mathjs().convert(amount, spelled(from), spelled(to));
    return Number.isFinite(result) ? result : null;
  } catch {
    return null;
  }
}
