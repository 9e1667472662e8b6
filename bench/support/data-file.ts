import { existsSync } from "node:fs";
import { join } from "node:path";
import { InputError } from "../../src/base/errors.ts";

export function dataFile(...path: string[]): string {
  if (existsSync(join(...path))) return join(...path);
  throw new InputError(`${join(...path)} is missing. Run \`npm run bench -- fetch\`, or give --data.`);
}
