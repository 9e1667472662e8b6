import { readdirSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, test } from "vitest";
import { packagePath } from "../../src/base/package.ts";
import * as library from "../../src/index.ts";
import * as forMethods from "../../src/methods/public.ts";

/** Each built-in method, with the folders that are its own. */
const BUILT_IN = {
  spice: ["spice"],
  "strong-challenger": ["strong-challenger", "spice"],
  "r-zero": ["r-zero"],
  "absolute-zero": ["absolute-zero"],
};
/** One-line helpers that know nothing of a run, and the type of a config section. */
const TRIVIAL = ["range", "sum", "messageOf", "isMapping", "packagePath", "SandboxConfig"];

function importsOf(folder: string) {
  const files = readdirSync(packagePath("src", "methods", folder), { recursive: true });
  return files
    .filter((file) => file.endsWith(".ts"))
    .flatMap((file) => {
      const source = readFileSync(packagePath("src", "methods", folder, file), "utf8");
      return [...source.matchAll(/(?:\{([^{}]*)\} from |from |import ?\(?)"(\.[^"]+)"/g)].map(
        ([, names = "*", path]) => ({
          file,
          names: names.match(/\*|\b(?!type\b)\w+/g),
          target: join(folder, dirname(file), path),
        }),
      );
    });
}

test.each(Object.entries(BUILT_IN))("%s imports only what a user can", (folder, own) => {
  const outside = importsOf(folder).filter(({ target }) => !own.includes(target.split("/")[0]));
  const [open, others] = [true, false].map((is) =>
    outside.filter(({ target }) => (target === "public.ts") === is),
  );
  expect(open.flatMap(({ names }) => names)).toContain("defineMethod");
  expect(others.filter(({ names }) => !names.every((name) => TRIVIAL.includes(name)))).toEqual([]);
});

test("the package exports all of that", () => {
  expect(Object.entries(library)).toEqual(expect.arrayContaining(Object.entries(forMethods)));
});
