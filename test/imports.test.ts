import { readdirSync, readFileSync } from "node:fs";
import { dirname, join, sep } from "node:path";
import { expect, test } from "vitest";
import { packagePath } from "../src/base/package.ts";

/** Lowest first, as in docs/architecture.md. A folder may import only from those before it. */
const LAYERS =
  `verifier base files config corpus inference prompts training runlog methods local evaluation analysis
  monitoring loop report cli index.ts`.split(/\s+/);

test("imports run one way", () => {
  const layerOf = (path) => LAYERS.indexOf(path.split(sep)[0]);
  const files = readdirSync(packagePath("src"), { recursive: true }).filter((file) => file.endsWith(".ts"));
  const upward = files.flatMap((file) =>
    [...readFileSync(packagePath("src", file), "utf8").matchAll(/(?:from |import\()"(\.[^"]+)"/g)]
      .map(([, target]) => join(dirname(file), target))
      .filter((target) => layerOf(target) > layerOf(file) || layerOf(target) < 0)
      .map((target) => `${file} imports ${target}`),
  );
  expect(files.filter((file) => layerOf(file) < 0)).toEqual([]);
  expect(upward).toEqual([]);
});
