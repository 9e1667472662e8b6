import { createRequire } from "node:module";
import type { BigNumber, Fraction, MathJsInstance } from "mathjs";

/** Significant digits of every value that cannot be kept exact. */
export const PRECISION = 50;

interface Library {
  fraction: (top: bigint, bottom?: bigint) => Fraction;
  decimal: (value: string | number) => BigNumber;
  zero: BigNumber;
  pi: BigNumber;
  e: BigNumber;
  convert: (value: number, from: string, to: string) => number;
}

interface DecimalClass {
  new (value: string | number): BigNumber;
  clone(config: { precision: number }): DecimalClass;
}

interface Bundle extends Pick<MathJsInstance, "unit"> {
  Fraction: new (top: bigint, bottom: bigint) => Fraction;
  BigNumber: DecimalClass;
}

let loaded: Library | undefined;

/**
 * The few parts of mathjs that we use, loaded on first need. Its one-file build loads over ten times
 * faster than its modules, and is an instance apart from any that the user's program configures.
 */
export function mathjs(): Library {
  if (!loaded) {
    const bundle: Bundle = createRequire(import.meta.url)("mathjs/lib/browser/math.js");
    const Decimal = bundle.BigNumber.clone({ precision: PRECISION });
    loaded = {
      fraction: (top, bottom = 1n) => new bundle.Fraction(top, bottom),
      decimal: (value) => new Decimal(value),
      zero: new Decimal(0),
      pi: new Decimal(-1).acos(),
      e: new Decimal(1).exp(),
      convert: (value, from, to) => bundle.unit(value, from).toNumber(to),
    };
  }
  return loaded;
}
