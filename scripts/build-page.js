/** Bundles the report's page, with its libraries, their licences and their fonts, into dist/report/. */
import { mkdirSync, readFileSync, renameSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { build } from "esbuild";
import { root } from "./bootstrap.js";

const LIBRARIES = ["katex", "uplot"];
const licences = LIBRARIES.map(
  (name) => `/*! ${name}\n${readFileSync(join(root, "node_modules", name, "LICENSE"), "utf8")}*/`,
);

const { outputFiles } = await build({
  absWorkingDir: root,
  entryPoints: [
    { in: "src/report/page/main.ts", out: "page" },
    { in: "src/report/page/styles/index.css", out: "page" },
  ],
  outdir: "dist/report",
  bundle: true,
  minifyWhitespace: true,
  minifyIdentifiers: true,
  banner: { js: licences.join("\n") },
  // Every browser takes the first of KaTeX's three font formats.
  loader: { ".woff2": "dataurl", ".woff": "empty", ".ttf": "empty" },
  write: false,
});

// In one step, so that a report that is being written never reads half a file.
for (const { path, contents } of outputFiles) {
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(`${path}.${process.pid}`, contents);
  renameSync(`${path}.${process.pid}`, path);
}
