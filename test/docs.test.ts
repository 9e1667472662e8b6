import { execFileSync, spawnSync } from "node:child_process";
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { dirname, join, resolve } from "node:path";
import { expect, test } from "vitest";
import { packagePath } from "../src/base/package.ts";
import { commandReference } from "../src/cli/reference.ts";
import { gridFrom } from "../src/cli/sweep-flags.ts";
import { configKeys } from "../src/config/keys.ts";
import { assignmentLayer, keyLayer } from "../src/config/layers.ts";
import { loadConfig } from "../src/config/load.ts";
import { parseWithCli } from "./support/cli-parser.ts";
import { scratchFolder } from "./support/episodes.ts";
import { codeBlocks, commandsOf, PAGES, tutorialProject, userProject } from "./support/manual.ts";

const proseOf = (path) => readFileSync(path, "utf8").replace(/^```[\s\S]*?^```/gm, "");

function anchorsOf(path) {
  return [...proseOf(path).matchAll(/^#+ (.+)$/gm)].map(([, heading]) =>
    heading
      .toLowerCase()
      .replace(/[^\w -]/g, "")
      .replaceAll(" ", "-"),
  );
}

test.each([...PAGES, "CHANGELOG.md"])("every link in %s leads to a file and a heading", (page) => {
  const path = packagePath(page);
  const links = [...proseOf(path).matchAll(/\]\((?!https?:)([^)\s]+)\)/g)].map(([, link]) => link);
  const dead = links.filter((link) => {
    const [file, anchor] = link.split("#");
    const target = file ? resolve(dirname(path), file) : path;
    return !existsSync(target) || (anchor && !anchorsOf(target).includes(anchor));
  });
  expect(dead).toEqual([]);
});

test("the README lists every page of the manual", () => {
  const readme = proseOf(packagePath("README.md"));
  expect(PAGES.filter((page) => page.startsWith("docs/") && !readme.includes(`](${page}) |`))).toEqual([]);
});

const keys = configKeys().map(({ path }) => path.join("."));

test("every command in the manual is one that the CLI takes, with keys that the config has", () => {
  const shown = PAGES.flatMap((page) => commandsOf(page));
  expect(shown.length).toBeGreaterThan(30);
  expect(commandsOf("docs/commands.md").length).toBeGreaterThan(30);
  for (const args of shown) {
    expect(() => parseWithCli(args), args.join(" ")).not.toThrow();
    for (const assignment of parseWithCli(args).set ?? []) expect(keys).toContain(assignment.split("=")[0]);
  }
});

test("the config takes every value that the manual's commands set or vary", async () => {
  const shown = PAGES.flatMap((page) => commandsOf(page));
  const changing = shown.filter((args) => args.includes("--set") || args.includes("--vary"));
  expect(changing.length).toBeGreaterThan(10);
  for (const args of changing) {
    const { set = [], vary } = parseWithCli(args);
    const { grid } = await gridFrom([], { vary }, scratchFolder());
    const varied = Object.entries(grid.vary).flatMap(([key, values]) =>
      values.map((value) => [keyLayer(key, value, "--vary")]),
    );
    for (const arm of vary ? varied : [[]]) {
      const overrides = [...set.map(assignmentLayer), ...arm];
      await expect(loadConfig({ overrides }), args.join(" ")).resolves.toHaveProperty("iterations");
    }
  }
});

test("every npm script and benchmark in the manual exists", () => {
  const text = PAGES.map((page) => readFileSync(packagePath(page), "utf8")).join("\n");
  const named = (pattern) => [...new Set([...text.matchAll(pattern)].map(([, name]) => name))];
  const { scripts } = JSON.parse(readFileSync(packagePath("package.json"), "utf8"));
  expect(Object.keys(scripts)).toEqual(expect.arrayContaining(named(/npm run ([\w:-]+)/g)));
  const benchmarks = named(/npm run bench -- ([a-z-]+)/g);
  expect(benchmarks.length).toBeGreaterThan(5);
  expect(benchmarks.filter((name) => !existsSync(packagePath("bench", name, "index.ts")))).toEqual([]);
});

// A benchmark reads its arguments only as it starts to run, so they are looked up in its source.
test("every flag, experiment and part that the manual gives a benchmark is one that it names", () => {
  const text = PAGES.map((page) => readFileSync(packagePath(page), "utf8")).join("\n");
  const lines = [...text.matchAll(/npm run bench -- ([a-z-]+) ([^`\n]+)/g)];
  expect(lines.length).toBeGreaterThan(10);
  for (const [line, name, rest] of lines) {
    const read = (file) => readFileSync(packagePath("bench", name, file), "utf8");
    const index = read("index.ts");
    const all = readdirSync(packagePath("bench", name))
      .filter((file) => file.endsWith(".ts"))
      .map(read)
      .join("");
    const flags = (rest.match(/(?<=--)[a-z-]+/g) ?? []).filter((flag) => !["json", "data"].includes(flag));
    const values = rest
      .replace(/#.*|--(data|out|seed) \S+/g, "")
      .split(/[\s,|[\]]+/)
      .filter((word) => /^\d*-?[a-z][a-z\d-]*$/.test(word) && !word.startsWith("-"));
    const unknown = [
      ...flags.filter((flag) => !new RegExp(`[ "]${flag}"?: (text|{ (type|\\.{3}text))`).test(index)),
      ...(/^[a-z][a-z-]*/.exec(rest) ?? []).filter((word) => !new RegExp(`[ "]${word}"?: {`).test(index)),
      ...values.filter((word) => !new RegExp(`"${word}"| ${word}: `).test(all)),
    ];
    expect(unknown, line).toEqual([]);
  }
});

test("commands can be pasted where the package is installed, and so not on PATH", () => {
  const lines = PAGES.flatMap((page) => codeBlocks(page, "sh")).flatMap((code) => code.split("\n"));
  expect(lines.filter((line) => line.startsWith("spice-orchestrate"))).toEqual([]);
});

test("every config key in the prose is one that the config has", () => {
  const sections = new Set(keys.filter((key) => key.includes(".")).map((key) => key.split(".")[0]));
  const named = PAGES.flatMap((page) => [
    ...proseOf(packagePath(page)).matchAll(/`(?:--set )?(\w+(?:\.\w+)+)[`:=]/g),
  ])
    .map(([, key]) => key)
    .filter((key) => sections.has(key.split(".")[0]) && !/\.(?:jsonl?|txt)$/.test(key));
  expect(named.length).toBeGreaterThan(40);
  expect(named.filter((key) => !keys.includes(key) && !key.startsWith("prompts.templateArguments."))).toEqual(
    [],
  );
});

test("every config in the manual loads", async () => {
  const pages = PAGES.filter((page) => page !== "k8s/README.md");
  const configs = pages.flatMap((page) => codeBlocks(page, "yaml"));
  expect(configs.length).toBeGreaterThan(2);
  for (const config of configs) {
    const recipe = join(userProject({ "run.yaml": config }), "run.yaml");
    await expect(loadConfig({ recipe }), config).resolves.toHaveProperty("iterations");
  }
});

test("the manual's code fits the package's types", () => {
  const programs = PAGES.flatMap((page) => codeBlocks(page, "ts")).map((code, at) => [
    `program-${at}.mts`,
    code,
  ]);
  expect(programs).not.toEqual([]);
  const compilerOptions = {
    ...{ module: "NodeNext", checkJs: true, noEmit: true, skipLibCheck: true, strict: false },
    ...{ types: ["node"], typeRoots: [packagePath("node_modules", "@types")] },
  };
  const folder = tutorialProject({
    ...Object.fromEntries(programs),
    "tsconfig.json": JSON.stringify({ compilerOptions }),
  });
  const tsc = spawnSync(packagePath("node_modules", ".bin", "tsc"), ["-p", folder], { encoding: "utf8" });
  expect(tsc).toMatchObject({ stdout: "", status: 0 });
});

test("the tutorial's method prints what it shows", () => {
  const printed = execFileSync(process.execPath, ["try.mjs"], { cwd: tutorialProject(), encoding: "utf8" });
  expect(printed).toBe(codeBlocks("docs/own-method.md", "text")[0]);
});

test("the command reference is up to date (npm run reference)", () => {
  expect(readFileSync(packagePath("docs", "commands.md"), "utf8")).toBe(commandReference());
});
