/** `npm run word-problems`: writes data/word-problems/ again. */
import { writeFileSync } from "node:fs";
import { packagePath } from "../../src/base/package.ts";
import { generateWordProblems } from "./generate.ts";

for (const [file, text] of Object.entries(generateWordProblems())) {
  writeFileSync(packagePath("data", "word-problems", file), text);
}
