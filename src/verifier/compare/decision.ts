import type { Budget } from "../limits.ts";
import type { VerifierOptions } from "../options.ts";
import type { Answer } from "../read/types.ts";
import type { Verdict } from "../types.ts";

export type Decision = Pick<Verdict, "outcome" | "rule">;

export interface Context {
  options: VerifierOptions;
  /** The type hint, in lower case. */
  hint: string;
  budget: Budget;
  /** Compares parts of the two answers. */
  compare(gold: Answer, given: Answer): Decision;
}

/** Null means that it could not be told. */
export function decide(rule: string, equal: boolean | null): Decision {
  if (equal === null) return { outcome: "ungradable", rule: "not-computable" };
  return { outcome: equal ? "correct" : "wrong", rule };
}

export function accepts(decision: Decision): boolean {
  return decision.outcome === "correct";
}

/** Correct if the lists are equally long and match item by item. */
export function inOrder(rule: string, gold: Answer[], given: Answer[], context: Context): Decision {
  if (gold.length !== given.length) return decide(rule, false);
  let undecided: Decision | undefined;
  for (const [at, item] of given.entries()) {
    const decision = context.compare(gold[at] as Answer, item);
    if (decision.outcome === "wrong") return decide(rule, false);
    if (decision.outcome === "ungradable") undecided = decision;
  }
  return undecided ?? decide(rule, true);
}

/** Correct if each gold item has a match of its own, and any item left over only repeats one. */
export function inAnyOrder(rule: string, gold: Answer[], given: Answer[], context: Context): Decision {
  const unmatched = [...given];
  for (const item of gold) {
    let undecided: Decision | undefined;
    const matches = (candidate: Answer): boolean => {
      const decision = context.compare(item, candidate);
      if (decision.outcome === "ungradable") undecided = decision;
      return accepts(decision);
    };
    const identical = unmatched.findIndex((candidate) => candidate.text === item.text);
    const at = identical >= 0 ? identical : unmatched.findIndex(matches);
    if (at < 0) return undecided ?? decide(rule, false);
    unmatched.splice(at, 1);
  }
  // Compared both ways, so that guesses which all round to one gold item are not taken as repeats.
  const matched = given.filter((item) => !unmatched.includes(item));
  return decide(
    rule,
    unmatched.every((extra) =>
      matched.some((item) => accepts(context.compare(item, extra)) && accepts(context.compare(extra, item))),
    ),
  );
}
