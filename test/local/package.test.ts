import { execFileSync } from "node:child_process";
import { mkdirSync, readFileSync, symlinkSync, unlinkSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, test } from "vitest";
import { packagePath } from "../../src/base/package.ts";
import { codeBlocks, tutorialProject } from "../support/manual.ts";

/** Some releases of npm run `prepare` despite --ignore-scripts, which would rebuild dist/ under the other tests. */
function pack(...flags) {
  const args = ["pack", "--json", "--offline", "--no-update-notifier", ...flags];
  const noScripts = ["--ignore-scripts", "--script-shell=true", "--foreground-scripts=false"];
  return JSON.parse(
    execFileSync("npm", [...args, ...noScripts], { cwd: packagePath(), encoding: "utf8" }),
  )[0];
}

test("the package holds what a run needs, and no tests or caches", () => {
  const paths = pack("--dry-run").files.map(({ path }) => path);
  expect(paths).toEqual(
    expect.arrayContaining([
      "LICENSE",
      "bin/pandoc.js",
      "bin/spice-orchestrate.js",
      "config.schema.json",
      "corpus/sample.jsonl",
      "dist/index.d.ts",
      "prompts/compact/reasoner.txt",
      "recipes/local.yaml",
      "trainer/requirements/local-cpu.txt",
      "trainer/spice_trainer/__main__.py",
    ]),
  );
  expect(
    paths.filter((path) => /(^|\/)(tests?|bench)\/|__pycache__|_cache\/|tsbuildinfo/.test(path)),
  ).toEqual([]);
});

test("the tarball, with only its declared dependencies, plans a run and plays the tutorial's method", () => {
  const cwd = tutorialProject();
  const installed = join(cwd, "node_modules", "spice-orchestrate");
  unlinkSync(installed);
  mkdirSync(installed);
  const { filename } = pack("--pack-destination", cwd);
  execFileSync("tar", ["-xzf", filename, "-C", installed, "--strip-components=1"], { cwd });
  const { bin, dependencies, optionalDependencies } = JSON.parse(
    readFileSync(join(installed, "package.json"), "utf8"),
  );
  for (const name of Object.keys({ ...dependencies, ...optionalDependencies })) {
    const link = join(cwd, "node_modules", name);
    mkdirSync(dirname(link), { recursive: true });
    symlinkSync(packagePath("node_modules", name), link);
  }

  const node = (...args) => execFileSync(process.execPath, args, { cwd, encoding: "utf8" });
  const plan = (recipe) =>
    JSON.parse(node(join(installed, bin["spice-orchestrate"]), "run", recipe, "--dry-run", "--json")).config;
  expect(JSON.stringify(plan("word-problems").corpus.sources)).toContain(join(installed, "data"));
  expect(plan("./quiz.mjs").method).toBe("custom");
  expect(node("try.mjs")).toBe(codeBlocks("docs/own-method.md", "text")[0]);
});

test("the sample corpus is fifty short, labelled passages", () => {
  const lines = readFileSync(packagePath("corpus", "sample.jsonl"), "utf8").trimEnd().split("\n");
  const rows = lines.map((line) => JSON.parse(line));
  expect(new Set(rows.map(({ id }) => id)).size).toBe(50);
  for (const { text, source } of rows) {
    expect(source).toBe("model-written");
    expect(text).toMatch(/^(\S+ ){34,54}\S+$/);
  }
});
