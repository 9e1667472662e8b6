export type Extraction = "strict" | "lenient";

export interface VerifierOptions {
  /** `strict` reads only the last `\boxed{}`; `lenient` also reads "the answer is ...", `####` and the like. */
  extraction: Extraction;
  /** Whether `0 < x < 1` and `(0, 1)` are the same answer. */
  intervalEqualsInequality: boolean;
  /** The fewest significant digits with which a rounded decimal stands for a more exact value. */
  minSignificantDigits: number;
  /** Numbers within this share of the gold are accepted as well. */
  relativeTolerance: number;
}

export const defaultOptions: VerifierOptions = {
  extraction: "lenient",
  intervalEqualsInequality: true,
  minSignificantDigits: 3,
  relativeTolerance: 0,
};
