import { spawnSync } from "node:child_process";
import { expect, test } from "vitest";
import { packagePath } from "../../src/base/package.ts";
import { jsonl } from "../files/encoders.ts";
import { useScratch } from "../files/scratch.ts";
import { documents } from "./open.ts";

const { path, write } = useScratch();
const rows = documents("rivers", 4);
const corpus = (args, input?) =>
  spawnSync(process.execPath, [packagePath("bin", "spice-orchestrate.js"), "corpus", ...args], {
    cwd: path(),
    encoding: "utf8",
    input,
  });

test("inspect reports to people and to programs", () => {
  write("a.jsonl", `${jsonl(rows)}oops\n`);
  expect(corpus(["inspect", "*.jsonl"]).stdout).toMatch(
    /^Documents: 4\nSkipped: 1 broken\n {2}a\.jsonl, line 5: .*median 32.*\[rivers-\d\] This/s,
  );
  expect(JSON.parse(corpus(["inspect", "a.jsonl", "--json"]).stdout)).toMatchObject({
    documents: 4,
    skipped: 1,
  });
  expect(corpus(["inspect", "/dev/stdin", "--texts"], jsonl(rows))).toMatchObject({
    stdout: jsonl(rows),
    stderr: "",
  });
});

test("build writes a file that reads back, and replaces none unasked", () => {
  write("a.jsonl", jsonl(rows));
  const args = ["build", "a.jsonl", "--documents", "3", "--out", "out.jsonl.gz", "--json"];
  expect(JSON.parse(corpus(args).stdout)).toMatchObject({ documents: 3 });
  expect(corpus(["inspect", "out.jsonl.gz"]).stdout).toMatch(/^Documents: 3\n/);
  expect(corpus(args)).toMatchObject({
    status: 2,
    stderr: "error: out.jsonl.gz exists. Name another file, or add --force.\n",
  });
});
