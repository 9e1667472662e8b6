import { z } from "zod";
import { configSchema } from "./schema.ts";

export type JsonSchema = z.core.JSONSchema.JSONSchema;

export interface ConfigKey {
  /** Names from the top, with `*` for any item of a list. */
  path: string[];
  schema: JsonSchema;
}

/** The schema of a config file, for editors. */
export function fileSchema(): JsonSchema {
  const schema = configSchema.extend({
    extends: z.string().optional().describe("A recipe or another file, whose settings this one starts from."),
    $schema: z.string().optional().describe("Where an editor finds this schema."),
  });
  return z.toJSONSchema(schema, { io: "input", target: "draft-7" });
}

export function alternatives(schema: JsonSchema): JsonSchema[] {
  return schema.anyOf?.flatMap(alternatives) ?? [schema];
}

/** Every key at every depth, parents first. */
export function configKeys(schema: JsonSchema = fileSchema(), parent: string[] = []): ConfigKey[] {
  return alternatives(schema).flatMap(({ properties, items }) => [
    ...Object.entries((properties ?? {}) as Record<string, JsonSchema>).flatMap(([name, child]) => [
      { path: [...parent, name], schema: child },
      ...configKeys(child, [...parent, name]),
    ]),
    ...(typeof items === "object" && !Array.isArray(items) ? configKeys(items, [...parent, "*"]) : []),
  ]);
}
