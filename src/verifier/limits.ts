/** Longer answers are only compared letter for letter. */
export const MAX_ANSWER_LENGTH = 4000;
export const MAX_DEPTH = 40;
const MAX_STEPS = 150_000;

/** Stops the whole comparison. */
export class TooCostly extends Error {}

/** Bounds work by counting it: a clock would let a replay on another machine reach another verdict. */
export class Budget {
  private left = MAX_STEPS;

  /** A step is about a microsecond. */
  spend(steps: number): void {
    this.left -= steps;
    if (this.left < 0) throw new TooCostly();
  }
}
