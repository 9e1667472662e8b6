/**
 * Finds the JSON object in a model's reply. A standard parser will not do: it fails on raw line breaks and stray
 * quotes, rounds long numbers, and silently turns `\frac` into a form feed. Numbers are kept as their text.
 */
import { decodeEscapes } from "./escapes.ts";

export type Fields = Record<string, unknown>;

const DEEPEST_NESTING = 16;
const FAILED: unique symbol = Symbol("failed");

const OBJECT_START = /\{\s*"/g;
const SPACE = /\s*/y;
const NUMBER = /-?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?/y;
const WORD = /true|false|null|True|False|None/y;
const KEY = /"([^"\n]*)"\s*:/y;
const AFTER_FIELD = /\s*(?:,\s*"[^"\n]*"\s*:|,?\s*\}|$)/y;
const AFTER_ITEM = /\s*(?:,\s*(?:["{[\d-]|(?:true|false|null|none)\b)|,?\s*\]|$)/iy;

/** The last object after the thinking that has `key`, or the reason that there is none. */
export function findObject(reply: string, key: string): Fields | "no-json" | "broken-json" | "no-question" {
  const text = reply.slice(reply.lastIndexOf("</think>") + 1);
  let found: Fields | null = null;
  let end = 0;
  let sawObject = false;
  for (const { index } of text.matchAll(OBJECT_START)) {
    if (index < end) continue;
    const parser = new Parser(text, index);
    const fields = parser.object(0);
    if (fields === FAILED) continue;
    sawObject = true;
    if (Object.hasOwn(fields, key)) [found, end] = [fields, parser.position];
  }
  // A broken final object must not let a draft in the thinking stand in for it.
  if (new RegExp(`"${key}"\\s*:`).test(text.slice(end))) return "broken-json";
  return found ?? (sawObject ? "no-question" : "no-json");
}

class Parser {
  constructor(
    private readonly text: string,
    public position: number,
  ) {}

  object(depth: number): Fields | typeof FAILED {
    const entries: [string, unknown][] = [];
    this.position++;
    while (!this.take("}")) {
      const key = this.match(KEY)?.[1];
      const value = key === undefined ? FAILED : this.value(depth, AFTER_FIELD);
      if (key === undefined || value === FAILED || !this.separator("}")) return FAILED;
      entries.push([key, value]);
    }
    return Object.fromEntries(entries);
  }

  private array(depth: number): unknown[] | typeof FAILED {
    const items: unknown[] = [];
    this.position++;
    while (!this.take("]")) {
      const value = this.value(depth, AFTER_ITEM);
      if (value === FAILED || !this.separator("]")) return FAILED;
      items.push(value);
    }
    return items;
  }

  private value(depth: number, afterString: RegExp): unknown {
    if (depth > DEEPEST_NESTING) return FAILED;
    const next = this.peek();
    if (next === "{") return this.object(depth + 1);
    if (next === "[") return this.array(depth + 1);
    if (next === '"') return this.string(afterString);
    const word = this.match(WORD)?.[0].toLowerCase();
    if (word === undefined) return this.match(NUMBER)?.[0] ?? FAILED;
    return word === "null" || word === "none" ? null : word === "true";
  }

  /** A quote ends the string only where what follows could follow a string. */
  private string(after: RegExp): string | typeof FAILED {
    const start = this.position + 1;
    for (let at = start; at < this.text.length; at++) {
      if (this.text[at] === "\\") at++;
      else if (this.text[at] === '"') {
        after.lastIndex = at + 1;
        if (after.test(this.text)) {
          this.position = at + 1;
          return decodeEscapes(this.text.slice(start, at));
        }
        // The next field has begun with no comma before it, and must not become part of this one.
        KEY.lastIndex = at;
        if (KEY.test(this.text)) return FAILED;
      }
    }
    return FAILED;
  }

  private separator(closer: string): boolean {
    return this.take(",") || this.peek() === closer;
  }

  private peek(): string | undefined {
    SPACE.lastIndex = this.position;
    SPACE.test(this.text);
    this.position = SPACE.lastIndex;
    return this.text[this.position];
  }

  private take(character: string): boolean {
    if (this.peek() !== character) return false;
    this.position++;
    return true;
  }

  private match(pattern: RegExp): RegExpExecArray | null {
    pattern.lastIndex = this.position;
    const match = pattern.exec(this.text);
    if (match) this.position = pattern.lastIndex;
    return match;
  }
}
