import { symlinkSync } from "node:fs";
import { beforeEach, expect, test } from "vitest";
import { locateFiles } from "../../src/files/locate.ts";
import { useScratch } from "./scratch.ts";

const { path, write } = useScratch();
const names = async (source, options?) => (await locateFiles(path(source), options)).map((file) => file.name);

beforeEach(() => {
  const files = ["b.md", "README.md", "sub/a.TXT", "sub/run.log", ".git/c.md", "photo.png", "list.yaml"];
  for (const name of files) write(`notes [old]/${name}`, "x");
});

test("a folder gives its readable files in order, and tells of the others", async () => {
  symlinkSync(path("notes [old]"), path("notes [old]/sub/loop"));
  const passed = [];
  expect(await names("notes [old]", { onPassOver: (name) => passed.push(name) })).toEqual([
    "README.md",
    "b.md",
    "sub/a.TXT",
  ]);
  expect(passed).toEqual(["list.yaml", "photo.png", "sub/run.log"]);
});

test("a README beside tables describes them, and is passed over", async () => {
  write("notes [old]/data.jsonl.zst", "x");
  expect(await names("notes [old]")).toEqual(["b.md", "data.jsonl.zst", "sub/a.TXT"]);
});

test("a glob takes any ending that it spells out", async () => {
  expect(await names("notes [old]/**/*.{log,md}")).toEqual(["README.md", "b.md", "sub/run.log"]);
  expect(await names("notes [old]/*/*")).toEqual(["sub/a.TXT"]);
});

test("a source without files is refused with the reason", async () => {
  write("images/a.png", "x");
  await expect(names("none.jsonl")).rejects.toThrow(/none\.jsonl does not exist/);
  await expect(names("*.csv")).rejects.toThrow(/matches no files/);
  await expect(names("images")).rejects.toThrow(/only others such as a\.png/);
  await expect(locateFiles("s3://bucket/a.jsonl")).rejects.toThrow(/Download it first/);
});
