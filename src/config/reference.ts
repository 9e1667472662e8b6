import { alternatives, type ConfigKey, configKeys, fileSchema, type JsonSchema } from "./keys.ts";

const INTRODUCTION = `# Config reference

<!-- Generated from src/config/ by \`npm run reference\`. -->

A config is made of layers, each over the one before: the defaults below, a recipe, \`--local\`, your YAML file, flags,
and \`--set key=value\`. Groups of keys merge; a list replaces. Paths in a file are relative to that file.
\`run --dry-run\` prints the result. A group with no keys sets nothing. Where a key takes a number, a switch or null,
Python's and YAML 1.1's spellings are read too: \`4_096\`, \`"2e-5"\`, \`yes\`, \`off\`, \`None\`, \`(0.9, 0.95)\`.

\`\`\`yaml
# yaml-language-server: $schema=node_modules/spice-orchestrate/config.schema.json
extends: mcq-only
iterations: 100
training:
  weights: lora
  learningRate: 2e-5
\`\`\`
`;

/** The files that are generated from the schema, by path in the package. */
export function generatedFiles(): Record<string, string> {
  return {
    "docs/config.md": referencePage(),
    "config.schema.json": `${JSON.stringify(fileSchema(), null, 2)}\n`,
  };
}

function referencePage(): string {
  const keys = configKeys();
  const top = keys.filter(({ path }) => path.length === 1);
  const sections = top
    .filter(({ schema }) => schema.properties)
    .map(({ path: [name], schema }) => {
      const members = keys.filter(({ path }) => path.length > 1 && path[0] === name);
      return `## ${name}\n\n${schema.description}\n\n${table(members)}`;
    });
  return [INTRODUCTION, `## Top level\n\n${table(top)}`, ...sections].join("\n");
}

function table(keys: readonly ConfigKey[]): string {
  const rows = keys
    .filter(({ schema }) => !schema.properties)
    .map(({ path, schema }) => {
      const initial = schema.default === undefined ? "" : `\`${JSON.stringify(schema.default)}\``;
      return [
        `\`${path.join(".").replaceAll(".*", "[]")}\``,
        kindOf(schema),
        initial,
        schema.description ?? "",
      ];
    });
  const lines = [["Key", "Takes", "Default", "Meaning"], ["---", "---", "---", "---"], ...rows];
  return lines
    .map((cells) => `| ${cells.map((cell) => cell.replaceAll("|", "\\|")).join(" | ")} |\n`)
    .join("");
}

const KINDS: Record<string, string> = { array: "list", object: "keys", string: "text" };

function kindOf(schema: JsonSchema): string {
  const kinds = alternatives(schema).flatMap((option) => {
    const values = option.enum ?? (option.const === undefined ? null : [option.const]);
    return (
      values?.map((value) => `\`${value}\``) ??
      [option.type].flat().map((type) => KINDS[String(type)] ?? type)
    );
  });
  return kinds.join(", ");
}
