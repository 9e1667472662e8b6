/** Three significant digits, which is more than a noisy machine can repeat. */
export function rounded<Key extends string>(figures: Record<Key, number>): Record<Key, number> {
  const entries = Object.entries<number>(figures).map(([key, value]) => [key, Number(value.toPrecision(3))]);
  return Object.fromEntries(entries);
}
