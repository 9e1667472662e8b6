/** A cell's value as text or as a list, whichever table format it came from. */
import { parseLiteral } from "./literal.ts";

export function isBlank(value: unknown): boolean {
  return textOf(value) === "";
}

export function textOf(value: unknown): string {
  if (value === null || value === undefined) return "";
  if (!Array.isArray(value)) return typeof value === "object" ? JSON.stringify(value) : plain(String(value));
  return value.length > 1 ? `[${value.map(textOf).join(", ")}]` : textOf(value[0]);
}

function plain(text: string): string {
  return text.replaceAll("\r\n", "\n").trim();
}

/** In CSV a list is text: JSON, or what Python and NumPy print. */
export function listIn(value: unknown): unknown[] | null {
  const list = typeof value === "string" ? parseLiteral(value) : value;
  return Array.isArray(list) ? list : null;
}

/** 64-bit integers become what they would be in JSON: numbers, or strings where a number would round them. */
export function withoutBigInts(value: unknown): unknown {
  if (typeof value === "bigint") return Number.isSafeInteger(Number(value)) ? Number(value) : String(value);
  // Arrow gives a list of numbers as a typed array. Bytes are no list.
  const isList = Array.isArray(value) || (ArrayBuffer.isView(value) && !(value instanceof Uint8Array));
  if (isList) return Array.from(value as Iterable<unknown>, withoutBigInts);
  if (typeof value !== "object" || value === null || Object.getPrototypeOf(value) !== Object.prototype)
    return value;
  return Object.fromEntries(Object.entries(value).map(([key, item]) => [key, withoutBigInts(item)]));
}
