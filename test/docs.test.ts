import { existsSync, readdirSync, readFileSync } from "node:fs";
import { dirname, resolve } from "node:path";
import { expect, test } from "vitest";
import { packagePath } from "../src/base/package.ts";
import { commandReference } from "../src/cli/reference.ts";
import { configKeys } from "../src/config/keys.ts";
import { parseWithCli } from "./support/cli-parser.ts";

const PAGES = [
  "README.md",
  "CONTRIBUTING.md",
  "corpus/README.md",
  ...readdirSync(packagePath("docs")).flatMap((name) => (name.endsWith(".md") ? `docs/${name}` : [])),
];

const proseOf = (path) => readFileSync(path, "utf8").replace(/^```[\s\S]*?^```/gm, "");

function anchorsOf(path) {
  return [...proseOf(path).matchAll(/^#+ (.+)$/gm)].map(([, heading]) =>
    heading
      .toLowerCase()
      .replace(/[^\w -]/g, "")
      .replaceAll(" ", "-"),
  );
}

test.each(PAGES)("every link in %s leads to a file and a heading", (page) => {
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

/** The words of each of our commands in a page's shell blocks, with its variables filled in. */
function commandsOf(page) {
  const blocks = [...readFileSync(packagePath(page), "utf8").matchAll(/^```sh\n([\s\S]*?)^```/gm)];
  const script = blocks.map(([, code]) => code.replaceAll("\\\n", " ")).join("");
  const filled = script.replace(
    /\$([A-Z_]+)/g,
    (all, name) => new RegExp(`^${name}="(.*)"`, "m").exec(script)?.[1] ?? all,
  );
  return filled.split("\n").flatMap((line) => {
    const [command] = line
      .replace(/^npm start( --silent)?( --)?/, "spice-orchestrate start")
      .split(/ (?:#|\||>|\.\.\.)/);
    const [, args] = /^(?:npx )?spice-orchestrate (.*)/.exec(command) ?? [];
    return args ? [args.match(/(?:'[^']*'|"[^"]*"|\S)+/g).map((word) => word.replace(/['"]/g, ""))] : [];
  });
}

test("every command in the manual is one that the CLI takes, with keys that the config has", () => {
  const keys = configKeys().map(({ path }) => path.join("."));
  const shown = PAGES.flatMap(commandsOf);
  expect(shown.length).toBeGreaterThan(30);
  for (const args of shown) {
    expect(() => parseWithCli(args), args.join(" ")).not.toThrow();
    for (const assignment of parseWithCli(args).set ?? []) expect(keys).toContain(assignment.split("=")[0]);
  }
});

test("the command reference is up to date (npm run reference)", () => {
  expect(readFileSync(packagePath("docs", "commands.md"), "utf8")).toBe(commandReference());
});
