import { createHash } from "node:crypto";

export type SeedKey = readonly (string | number)[];

function digest(key: SeedKey): Buffer {
  return createHash("sha256").update(JSON.stringify(key)).digest();
}

/** A 48-bit seed for a sampler. Hashed, because vLLM gives sample `i` the seed plus `i`. */
export function deriveSeed(...key: SeedKey): number {
  return digest(key).readUIntBE(0, 6);
}

/** A random stream (sfc32) that depends on its key alone, so the order in which work arrives changes nothing. */
export class Random {
  private a: number;
  private b: number;
  private c: number;
  private counter: number;

  constructor(...key: SeedKey) {
    const bytes = digest(key);
    this.a = bytes.readInt32BE(0);
    this.b = bytes.readInt32BE(4);
    this.c = bytes.readInt32BE(8);
    this.counter = bytes.readInt32BE(12);
  }

  /** Uniform in [0, 1). */
  next(): number {
    const value = (((this.a + this.b) | 0) + this.counter) | 0;
    this.counter = (this.counter + 1) | 0;
    this.a = this.b ^ (this.b >>> 9);
    this.b = (this.c + (this.c << 3)) | 0;
    this.c = (((this.c << 21) | (this.c >>> 11)) + value) | 0;
    return (value >>> 0) / 2 ** 32;
  }

  /** Uniform among 0 to `limit - 1`. */
  below(limit: number): number {
    return Math.floor(this.next() * limit);
  }

  pick<T>(items: readonly T[]): T {
    if (items.length === 0) throw new RangeError("Cannot pick from an empty list.");
    return items[this.below(items.length)] as T;
  }

  /** Up to `count` items without replacement, in random order. */
  take<T>(items: readonly T[], count: number): T[] {
    const pool = [...items];
    const size = Math.min(count, pool.length);
    for (let i = 0; i < size; i++) {
      const j = i + this.below(pool.length - i);
      [pool[i], pool[j]] = [pool[j] as T, pool[i] as T];
    }
    return pool.slice(0, size);
  }

  shuffle<T>(items: readonly T[]): T[] {
    return this.take(items, items.length);
  }
}
