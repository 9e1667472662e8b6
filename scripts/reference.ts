/** Writes the config reference and the JSON Schema from the zod schema: `npm run reference`. */
import { writeFileSync } from "node:fs";
import { packagePath } from "../src/base/package.ts";
import { commandReference } from "../src/cli/reference.ts";
import { generatedFiles } from "../src/config/reference.ts";

for (const [path, text] of Object.entries({ ...generatedFiles(), "docs/commands.md": commandReference() }))
  writeFileSync(packagePath(path), text);
