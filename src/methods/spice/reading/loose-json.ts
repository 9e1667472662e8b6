/** Finds the JSON object in a model's reply, and mends what can be mended without guessing. Numbers stay text. */
import { jsonrepair } from "jsonrepair";
import { OBJECT_START, type Outline, outlineAt } from "./json-outline.ts";

export type Fields = Record<string, unknown>;

/** Each try may read to the end of the reply. */
const MOST_OBJECTS = 200;

/**
 * The last object after the thinking that has `key`, or the reason that there is none.
 * A flaw in `key` or in one of `alsoNeeded` breaks the object. Any other flawed field is left out.
 */
export function findObject(
  reply: string,
  key: string,
  ...alsoNeeded: string[]
): Fields | "no-json" | "broken-json" | "no-question" {
  const text = reply.slice(reply.lastIndexOf("</think>") + 1);
  let found: Fields | "broken-json" | null = null;
  let end = 0;
  let sawObject = false;
  for (const { index } of [...text.matchAll(OBJECT_START)].slice(-MOST_OBJECTS)) {
    const outline = index < end ? null : outlineAt(text, index);
    const fields = outline && fieldsOf(outline);
    if (!outline || !fields) continue;
    sawObject ||= outline.doubtful.size === 0;
    if (!Object.hasOwn(fields, key)) continue;
    const isBroken = [key, ...alsoNeeded].some((name) => outline.doubtful.has(name));
    const sound = Object.entries(fields).filter(([name]) => !outline.doubtful.has(name));
    found = isBroken ? "broken-json" : Object.fromEntries(sound);
    // A draft that was left unfinished may have swallowed the start of the final object.
    end =
      outline.doubtful.size > 0 && opensAgain(text.slice(index, outline.end), key) ? index + 1 : outline.end;
  }
  // A broken final object must not let a draft in the thinking stand in for it.
  if (new RegExp(`["']${key}["']\\s*:`).test(text.slice(end))) return "broken-json";
  return found ?? (sawObject ? "no-question" : "no-json");
}

function opensAgain(object: string, key: string): boolean {
  return object.split(`"${key}"`).length > 2;
}

function fieldsOf({ text, values }: Outline): Fields | null {
  try {
    return JSON.parse(jsonrepair(text), (_, value) => (typeof value === "number" ? values[value] : value));
  } catch {
    return null;
  }
}
