/** Values as people used to Python or YAML 1.1 write them. The schema says what each key is meant to hold. */
import { alternatives, fileSchema, type JsonSchema } from "./keys.ts";
import { isMapping, type Values } from "./layers.ts";

const NUMBER = /^[-+]?(?:\d+(?:_\d+)*(?:\.(?:\d+(?:_\d+)*)?)?|\.\d+(?:_\d+)*)(?:e[-+]?\d+)?$/i;
const TUPLE = /^\([-+\d\s.,_e]+\)$/;
const TRUE = /^(?:true|yes|on)$/i;
const FALSE = /^(?:false|no|off)$/i;

let schema: JsonSchema | undefined;

/** Only what the key would otherwise refuse is changed, so a model named `no` keeps its name. */
export function withUsualSpellings(values: Values): Values {
  schema ??= fileSchema();
  return respelled(values, schema) as Values;
}

function respelled(value: unknown, expected: JsonSchema | undefined): unknown {
  if (!expected) return value;
  const kinds = alternatives(expected);
  const kind = (type: string): JsonSchema | undefined =>
    kinds.find((one) => [one.type].flat().includes(type as "null"));
  if (Array.isArray(value)) {
    const items = kind("array")?.items;
    return value.map((item, at) =>
      respelled(item, (Array.isArray(items) ? items[at] : items) as JsonSchema | undefined),
    );
  }
  if (isMapping(value)) {
    const properties = new Map(Object.entries(kind("object")?.properties ?? {}));
    return Object.fromEntries(
      Object.entries(value).map(([key, child]) => [
        key,
        respelled(child, properties.get(key) as JsonSchema | undefined),
      ]),
    );
  }
  // A group whose keys are all commented out sets nothing.
  if (value === null) return kind("object") && !kind("null") ? {} : null;
  if (typeof value !== "string") return value;
  // Even where text is allowed: nobody names a file or a model None.
  if (value === "None" && kind("null")) return null;
  const text = value.trim();
  if (kinds.some((one) => one.type === "string" && (one.enum?.includes(value) ?? one.const === undefined)))
    return value;
  if (kind("array") && TUPLE.test(text)) return respelled(text.slice(1, -1).split(","), expected);
  if ((kind("number") ?? kind("integer")) && NUMBER.test(text)) return Number(text.replaceAll("_", ""));
  if (kind("boolean") && (TRUE.test(text) || FALSE.test(text))) return TRUE.test(text);
  return value;
}
