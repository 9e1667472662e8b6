/** A set of 64-bit hashes at 10 bytes each, where a `Set` would take six times that and stop at 16 million. */
export class HashSet {
  private readonly slots: Int32Array;

  /** No more than `capacity` hashes may be added. */
  constructor(capacity: number) {
    this.slots = new Int32Array(2 * (Math.ceil(capacity * 1.25) + 1));
  }

  /** False if the hash was there already. */
  add(hash: Buffer): boolean {
    const { slots } = this;
    const low = hash.readInt32LE(4);
    // Zero marks a free slot.
    const high = hash.readInt32LE(0) || 1;
    for (let at = 2 * ((low >>> 0) % (slots.length / 2)); ; at = (at + 2) % slots.length) {
      if (slots[at] === high && slots[at + 1] === low) return false;
      if (slots[at] !== 0) continue;
      slots[at] = high;
      slots[at + 1] = low;
      return true;
    }
  }
}
