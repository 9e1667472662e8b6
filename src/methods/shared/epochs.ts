import { range } from "../../base/numbers.ts";
import { Random, type SeedKey } from "../../base/random.ts";

/** Batch number `batch` of an endless stream that goes through all of `items`, each time in a newly drawn order. */
export function drawBatch<T>(items: readonly T[], size: number, batch: number, ...key: SeedKey): T[] {
  const epochs = new Map<number, T[]>();
  return range(size).map((offset) => {
    const position = batch * size + offset;
    const epoch = Math.floor(position / items.length);
    const order = epochs.get(epoch) ?? new Random(...key, epoch).shuffle(items);
    epochs.set(epoch, order);
    return order[position % items.length] as T;
  });
}
