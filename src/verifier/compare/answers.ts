import { hasWord } from "../read/parser.ts";
import type { Answer, Named, SetOperation } from "../read/types.ts";
import { type Context, type Decision, decide, inAnyOrder } from "./decision.ts";
import { compareListings, compareWithOne, isListing } from "./lists.ts";
import { compareNotations } from "./notations.ts";
import { compareQuantities } from "./quantity.ts";
import { compareRegions } from "./region.ts";
import { asRelation, compareNamed, compareRelations, solves, statedTotal } from "./relation.ts";
import { sameApartFromSpaces, sameWords, truthOf } from "./text.ts";

/** Letters with digits, such as H1N1. */
const CODE = /^[A-Za-z]+\d[A-Za-z\d]*$/;

export function compareAnswers(gold: Answer, given: Answer, context: Context): Decision {
  context.budget.spend(10 + (gold.text.length + given.text.length) / 8);
  if (gold.text !== "" && sameApartFromSpaces(gold.text, given.text)) return decide("identical", true);
  const truth = truthOf(gold.text);
  if (truth !== null && given.kind !== "collection") return decide("boolean", truth === truthOf(given.text));
  const byNotation = compareNotations(gold, given, context);
  if (byNotation) return byNotation;
  if (isWordy(gold, context.hint) || isWordy(given, context.hint)) {
    if (sameWords(gold.text, given.text)) return decide("text", true);
    // As products of variables, "cat" would equal "act".
    if (isSpelled(gold) && isSpelled(given) && context.hint !== "expression") return decide("text", false);
    if (CODE.test(gold.text) && CODE.test(given.text) && context.hint === "string")
      return decide("text", false);
  }
  return compareRegions(gold, given, context) ?? compareByKind(gold, given, context);
}

function compareByKind(gold: Answer, given: Answer, context: Context): Decision {
  if (gold.kind === "named" && given.kind === "named") return compareNamed(gold, given, context);
  if (gold.kind === "relation" || given.kind === "relation") {
    const [a, b] = [asRelation(gold), asRelation(given)];
    if (a && b) return compareRelations(a, b, context);
    const total = given.kind === "relation" && gold.kind === "quantity" && statedTotal(given);
    if (total) return context.compare(gold, total);
    if (gold.kind === "relation" && solves(gold, "y", given, context)) return decide("equation", true);
  }
  if (gold.kind === "named" && namesWhole(gold, given)) return context.compare(gold.value, given);
  if (given.kind === "named" && namesWhole(given, gold)) return context.compare(gold, given.value);
  if (gold.kind === "quantity" && given.kind === "quantity") return compareQuantities(gold, given, context);
  if (gold.kind === "infinite" && given.kind === "infinite") {
    return decide("exact", gold.negative === given.negative);
  }
  if (isListing(gold) && isListing(given)) return compareListings(gold, given, context);
  if (gold.kind === "collection" || given.kind === "collection") return compareWithOne(gold, given, context);
  if (isUnion(gold) && isUnion(given)) return inAnyOrder("interval", gold.operands, given.operands, context);
  if (isUnreadable(gold) || isUnreadable(given)) return { outcome: "ungradable", rule: "unreadable" };
  return decide(gold.kind === "words" || given.kind === "words" ? "text" : "different-kind", false);
}

/** Against a list, a named value keeps its name, to be compared with the names in the list. */
function namesWhole(named: Named, other: Answer): boolean {
  return other.kind !== "collection" || isListing(named.value);
}

function isUnion(answer: Answer): answer is SetOperation {
  return answer.kind === "set-operation" && answer.operators.every((operator) => operator === "∪");
}

/** Mathematics that we could not read, and so cannot call wrong. */
function isUnreadable({ kind, text }: Answer): boolean {
  return kind === "words" && /[\\^{}√]|[-+*/(]\s?[-+*/()]/.test(text) && !hasWord(text);
}

/** Letters alone, read as a product only because they could be. */
function isSpelled(answer: Answer): boolean {
  return (
    answer.kind === "quantity" &&
    answer.value.kind !== "numeral" &&
    /^[A-Za-z\s.'-]+$/.test(answer.text) &&
    !/\s-|-\s|\b[a-z]-[a-z]\b|^-/.test(answer.text)
  );
}

/** Whether case and punctuation are beside the point. They are not in `R^2`, `xy` or `5 mW`. */
function isWordy(answer: Answer, hint: string): boolean {
  if (hint === "string" || /^[A-Z]{3,}[- ]\d+$/.test(answer.text)) return true;
  if (answer.kind !== "quantity") return hasWord(answer.text) || /^[\p{L}\s.,']+$/u.test(answer.text);
  return (
    isSpelled(answer) &&
    !/^(?:\p{L}|[a-c\s]+|[^aeiouA-Z]+)$/u.test(answer.text) &&
    !/sin|cos|tan|log|ln/.test(answer.text)
  );
}
