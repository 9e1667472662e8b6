import { distance } from "fastest-levenshtein";

/** The name that was most likely meant, whatever the letter case and separators. */
export function nearest(wrong: string, names: readonly string[]): string | undefined {
  const plain = (name: string): string => name.toLowerCase().replace(/[-_\s]/g, "");
  const gap = (name: string): number => distance(plain(wrong), plain(name));
  const close = (name: string): boolean =>
    gap(name) <= Math.max(2, wrong.length / 2) || (wrong.length > 3 && plain(name).includes(plain(wrong)));
  return names.filter(close).sort((a, b) => gap(a) - gap(b))[0];
}

/** A sentence to append to a message, or nothing when no name is close. */
export function suggestion(wrong: string, names: readonly string[]): string {
  const name = nearest(wrong, names);
  return name === undefined ? "" : ` Did you mean "${name}"?`;
}
