export interface Verdict {
  correct: boolean;
  /** `ungradable` is never correct, and is counted apart from `wrong`. */
  outcome: "correct" | "wrong" | "ungradable";
  /** The answer that was read from the reply, or null if it gave none. */
  extracted: string | null;
  /** The rule that decided. */
  rule: string;
}
