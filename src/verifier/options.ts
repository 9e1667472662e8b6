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

export function withDefaults(options: Partial<VerifierOptions>): VerifierOptions {
  return {
    extraction: options.extraction ?? "lenient",
    intervalEqualsInequality: options.intervalEqualsInequality ?? true,
    minSignificantDigits: options.minSignificantDigits ?? 3,
    relativeTolerance: options.relativeTolerance ?? 0,
  };
}
