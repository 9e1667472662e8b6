import { readdirSync, readFileSync } from "node:fs";
import { dirname, join, sep } from "node:path";
import { expect, test } from "vitest";
import { packagePath } from "../src/base/package.ts";

/** Lowest first, as in docs/architecture.md. A folder may import only from those before it. */
const LAYERS =
  `verifier base files config corpus inference prompts training runlog methods local evaluation analysis
  monitoring loop report cli index.ts`.split(/\s+/);
const INFERENCE_LAYERS =
  "types.ts errors.ts fixes.ts problems.ts client versions pool checks cluster.ts".split(" ");
const TRAINER_LAYERS =
  "allocators compiling errors flags download protocol job_lines storage rows loss model update server export untie __main__".split(
    " ",
  );

const filesOf = (folder, ending) =>
  readdirSync(packagePath(folder), { recursive: true }).filter((file) => file.endsWith(ending));

/** Each source file with the files that it imports, by their paths within src. */
const imports = new Map(
  filesOf("src", ".ts").map((file) => [
    file,
    [...readFileSync(packagePath("src", file), "utf8").matchAll(/(?:from |import\()"(\.[^"]+)"/g)].map(
      ([, target]) => join(dirname(file), target),
    ),
  ]),
);
const edges = [...imports].flatMap(([file, targets]) => targets.map((target) => [file, target]));

function upward(pairs, layers, layerName) {
  const layerOf = (path) => layers.indexOf(layerName(path));
  return pairs.filter(([file, target]) => layerOf(target) > layerOf(file) || layerOf(target) < 0);
}

test("imports run one way", () => {
  expect(upward(edges, LAYERS, (path) => path.split(sep)[0])).toEqual([]);
});

test("and so within inference", () => {
  const inner = edges.filter((pair) => pair.every((path) => path.startsWith(`inference${sep}`)));
  expect(inner.length).toBeGreaterThan(100);
  expect(upward(inner, INFERENCE_LAYERS, (path) => path.split(sep)[1])).toEqual([]);
});

test("and within the trainer", () => {
  const pairs = filesOf("trainer/spice_trainer", ".py").flatMap((file) => {
    const parent = file.includes(sep) ? /^from \.\.(\w+)/gm : /^from \.(\w+)/gm;
    const source = readFileSync(packagePath("trainer/spice_trainer", file), "utf8");
    return [...source.matchAll(parent)].map(([, target]) => [file, target]);
  });
  expect(pairs.length).toBeGreaterThan(50);
  expect(upward(pairs, TRAINER_LAYERS, (path) => path.split(/[/.]/)[0])).toEqual([]);
});

test("no file imports itself through others", () => {
  const cleared = new Set();
  const circles = [];
  const visit = (file, path) => {
    if (path.includes(file)) circles.push([...path.slice(path.indexOf(file)), file].join(" > "));
    if (path.includes(file) || cleared.has(file)) return;
    for (const target of imports.get(file) ?? []) visit(target, [...path, file]);
    cleared.add(file);
  };
  for (const file of imports.keys()) visit(file, []);
  expect(circles).toEqual([]);
});
