import type { Answer, Collection, Matrix, Sequence } from "../read/types.ts";
import { accepts, type Context, type Decision, decide, inAnyOrder, inOrder } from "./decision.ts";

type Listing = Collection | Sequence | Matrix;

export function isListing(answer: Answer): answer is Listing {
  return answer.kind === "collection" || answer.kind === "sequence" || answer.kind === "matrix";
}

export function compareListings(gold: Listing, given: Listing, context: Context): Decision {
  if (gold.kind === "matrix" || given.kind === "matrix") return compareMatrices(gold, given, context);
  if (gold.kind === "sequence" && given.kind === "sequence") {
    // With two items the brackets say which ends of an interval are in.
    const shape = ({ brackets, items }: Sequence): string =>
      brackets === ":" || (items.length === 2 && context.hint !== "list")
        ? intervalBrackets(brackets, items)
        : "";
    return shape(gold) === shape(given)
      ? inOrder("tuple", gold.items, given.items, context)
      : decide("tuple", false);
  }
  if (gold.kind === "collection" && given.kind === "collection") {
    if (isOrdered(gold, given, context.hint)) return inOrder("list", gold.items, given.items, context);
    // "x = 1 or x = 2" names both roots, but "A or C" does not name both options.
    const hedges =
      gold.joiner === "and" &&
      given.joiner === "or" &&
      gold.items.every(({ text }) => /^\(?[\p{L}\s]+\)?$/u.test(text) && !/π/.test(text));
    return hedges ? decide("hedge", false) : compareAsSets("set", gold.items, given, context);
  }
  if (!canBeTuple(gold) || !canBeTuple(given)) return compareWithOne(gold, given, context);
  const decision = inOrder("tuple", coordinates(gold), coordinates(given), context);
  return accepts(decision) ? decision : compareWithOne(gold, given, context);
}

/** A set of one item is that item, and so is a list that only repeats it: "0.5 or 1/2". Other lists are hedges. */
export function compareWithOne(gold: Answer, given: Answer, context: Context): Decision {
  if (given.kind === "collection")
    return compareAsSets(given.items.length > 1 ? "hedge" : "set", [gold], given, context);
  if (gold.kind === "collection") return inAnyOrder("set", gold.items, [given], context);
  return decide("different-kind", false);
}

/** A solution may be given twice, but in a plain list of values the count matters: "0, 0" is not "0". */
function compareAsSets(
  rule: string,
  gold: Answer[],
  { joiner, items }: Collection,
  context: Context,
): Decision {
  const mayRepeat = joiner !== "and" || items.every(({ kind }) => kind === "sequence");
  return mayRepeat || items.length === gold.length
    ? inAnyOrder(rule, gold, items, context)
    : decide(rule, false);
}

function intervalBrackets(brackets: string, [low, high]: Answer[]): string {
  if (brackets === "⟨⟩") return "()";
  return (
    (low?.kind === "infinite" ? "(" : brackets.charAt(0)) +
    (high?.kind === "infinite" ? ")" : brackets.charAt(1))
  );
}

function canBeTuple(listing: Collection | Sequence): boolean {
  if (listing.kind === "collection") return listing.joiner === "and";
  return (
    ["()", "[]", "⟨⟩"].includes(listing.brackets) && listing.items.every(({ kind }) => kind !== "infinite")
  );
}

function namesOf({ items }: Collection | Sequence): string[] {
  return items.flatMap((item) => (item.kind === "named" ? item.name : []));
}

/** `y = 3, x = 2` is the point (2, 3). */
function coordinates(listing: Collection | Sequence): Answer[] {
  const names = namesOf(listing);
  if (names.length < listing.items.length || !names.every((name) => /^[xyz]$/.test(name)))
    return listing.items;
  const nameOf = (item: Answer): number => (item.kind === "named" ? item.name.charCodeAt(0) : 0);
  return listing.items.toSorted((a, b) => nameOf(a) - nameOf(b));
}

function isOrdered(gold: Collection, given: Collection, hint: string): boolean {
  if (gold.joiner !== "and") return false;
  if (namesOf(given).length === given.items.length && namesOf(gold).length > 0) return false;
  // `a = 2, b = 3` gives different things, where `x_1 = 2, x_2 = 3` gives roots.
  if (new Set(namesOf(gold).map((name) => name.split("_")[0])).size > 1) return true;
  if (hint === "list" || hint === "string") return !/\sand\s/.test(gold.text);
  // "yes, no, yes" answers several questions in turn.
  const texts = gold.items.map(({ text }) => text);
  return (
    hint !== "set" &&
    texts.every((text) => /^\p{L}+$/u.test(text)) &&
    (new Set(texts).size < texts.length || /^(?:yes|no|true|false)\b/i.test(gold.text))
  );
}

function compareMatrices(gold: Listing, given: Listing, context: Context): Decision {
  const [a, b] = [rowsOf(gold, given), rowsOf(given, gold)];
  if (!a || !b) return compareWithOne(gold, given, context);
  const shape = (rows: Answer[][]): string => rows.map((row) => row.length).join();
  return shape(a) === shape(b) ? inOrder("matrix", a.flat(), b.flat(), context) : decide("matrix", false);
}

/** A list of lists is a matrix, and a tuple is a row or a column, whichever the other is. */
function rowsOf(listing: Listing, other: Listing): Answer[][] | null {
  if (listing.kind === "matrix") return listing.rows;
  if (!canBeTuple(listing)) return null;
  const { items } = listing;
  if (items.every((item) => item.kind === "sequence")) return items.map((item) => item.items);
  return other.kind === "matrix" && other.rows.length === 1 ? [items] : items.map((item) => [item]);
}
