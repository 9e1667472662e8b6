import { readdirSync, renameSync, rmSync, statSync, truncateSync, utimesSync } from "node:fs";
import { gzipSync } from "node:zlib";
import { expect, test } from "vitest";
import { countBy, range } from "../../src/base/numbers.ts";
import { Random } from "../../src/base/random.ts";
import { corpusFrom } from "../../src/corpus/index.ts";
import { resolveSources } from "../../src/corpus/sources.ts";
import { jsonl } from "../files/encoders.ts";
import { useScratch } from "../files/scratch.ts";
import { countWords, documents, draws, open, textsOf } from "./open.ts";

const { path, write } = useScratch();
const file = (topic, count) => write(`${topic}.jsonl`, jsonl(documents(topic, count)));
const shareOf = async (corpus, source) =>
  (countBy((await draws(corpus, 600)).map((it) => it.source))[source] ?? 0) / 600;
const indexes = () =>
  readdirSync(path(".cache"), { recursive: true })
    .filter((name) => name.endsWith("entries"))
    .map((name) => path(`.cache/${name}`));

test("documents are equally likely, unless sources have weights", async () => {
  const [few, many] = [file("few", 10), file("many", 90)];
  expect(await shareOf(await open([few, many]), few)).toBeCloseTo(0.1, 1);
  const weighted = await open([
    { path: few, weight: 3, name: "few" },
    { path: many, weight: 1 },
  ]);
  expect(await shareOf(weighted, "few")).toBeCloseTo(0.75, 1);
  expect(weighted.summary.sources.map(({ share }) => share)).toEqual([0.75, 0.25]);
  expect(weighted.fingerprint).not.toBe((await open([few, many])).fingerprint);
  await expect(open([{ path: few, weight: 3 }, many])).rejects.toThrow(/many\.jsonl has no weight/);
  await expect(
    open([
      { path: few, weight: 1 },
      { path: write("none.jsonl", ""), weight: 1 },
    ]),
  ).rejects.toThrow(/none\.jsonl has no usable/);
});

const idsInTurn = (corpus, seed, numbers) =>
  Promise.all(
    numbers.map(async (number) => {
      const options = { turn: { seed, number }, maxTokens: 100, countTokens: countWords };
      return (await corpus.draw(new Random(number), options)).id;
    }),
  );

test("an epoch draws every document once, in an order that only the seed and the epoch set", async () => {
  const corpus = await open([file("few", 5), file("many", 15)]);
  const ids = await idsInTurn(corpus, 0, range(40));
  const [first, second] = [ids.slice(0, 20), ids.slice(20)];
  expect([new Set(first).size, new Set(second).size]).toEqual([20, 20]);
  expect(second).not.toEqual(first);
  expect(await idsInTurn(corpus, 1, range(20))).not.toEqual(first);
  expect(await idsInTurn(corpus, 0, [33, 7])).toEqual([ids[33], ids[7]]);

  corpus.leaveOut(({ id }) => id === ids[7]);
  expect(await idsInTurn(corpus, 0, range(40))).not.toContain(ids[7]);
});

test("epochs are refused where they would ignore the sources' weights", async () => {
  const corpus = await open([
    { path: file("few", 5), weight: 3 },
    { path: file("many", 15), weight: 1 },
  ]);
  await expect(idsInTurn(corpus, 0, [0])).rejects.toThrow(/epochs.*the sources have weights/);
});

test("draws and the fingerprint survive reopening and a move, but not an edit", async () => {
  const first = await open(file("a", 20));
  const drawn = (await draws(first, 20)).map(({ id, text }) => ({ id, text }));
  expect(await draws(await open(path("a.jsonl")), 20)).toMatchObject(drawn);
  renameSync(path("a.jsonl"), path("moved.jsonl"));
  const moved = await open(path("moved.jsonl"));
  expect(await draws(moved, 20)).toMatchObject(drawn);
  expect(moved.fingerprint).toBe(first.fingerprint);
  const { mtime } = statSync(path("moved.jsonl"));
  utimesSync(write("moved.jsonl", jsonl(documents("b", 20))), mtime, mtime);
  expect((await open(path("moved.jsonl"))).fingerprint).not.toBe(first.fingerprint);
});

test("an index is reused, rebuilt when damaged, and replaced when outdated", async () => {
  const source = file("a", 5);
  await Promise.all([open(source), open(source)]);
  const built = statSync(indexes()[0]).ino;
  await open(source);
  expect(indexes().map((index) => statSync(index).ino)).toEqual([built]);
  truncateSync(indexes()[0], 40);
  expect(await textsOf(source)).toHaveLength(5);
  expect(await textsOf(file("a", 6))).toHaveLength(6);
  expect(indexes()).toHaveLength(1);
});

test("a file that changes in mid-run is noticed, and never misread", async () => {
  const inPlace = await open(file("a", 5));
  write("a.jsonl", jsonl(documents("b", 5)));
  await expect(draws(inPlace, 1)).rejects.toThrow(/a\.jsonl has changed since the corpus was opened/);
  rmSync(path("a.jsonl"));
  await expect(draws(inPlace, 1)).rejects.toThrow(/a\.jsonl has changed/);

  const remarks = [];
  const copied = await open(
    write("c.jsonl.gz", gzipSync(jsonl(documents("c", 5)))),
    {},
    { onProgress: (text) => remarks.push(text) },
  );
  const before = await draws(copied, 5);
  write("c.jsonl.gz", "other");
  expect(await draws(copied, 5)).toEqual(before);
  expect(remarks).toEqual([expect.stringMatching(/c\.jsonl\.gz has changed/)]);
});

test("the held-out split is apart from training, and goes by the text alone", async () => {
  const config = { heldOutShare: 0.25 };
  const train = await textsOf(file("a", 400), config);
  const held = await textsOf(path("a.jsonl"), config, { split: "held-out" });
  expect(new Set([...train, ...held]).size).toBe(400);
  expect(train.length + held.length).toBe(400);
  expect(held.length / 400).toBeCloseTo(0.25, 1);
  const reversed = write("r.jsonl", jsonl(documents("a", 400).reverse()));
  expect(await textsOf(reversed, config, { split: "held-out" })).toEqual(held.toReversed());
  await expect(open(reversed, {}, { split: "held-out" })).rejects.toThrow(/heldOutShare 0\. Raise it/);
});

test("a domain keeps the sources and rows labelled with it", async () => {
  const mixed = write(
    "mixed.jsonl",
    jsonl(documents("mixed", 4).map((row, at) => ({ ...row, domain: at ? "general" : "math" }))),
  );
  const sources = [`math=${file("sums", 2)}`, `general=${path("never-opened")}`, file("plain", 3), mixed];
  expect((await open(sources, { domain: "math" })).summary.sources.map((source) => source.documents)).toEqual(
    [2, 0, 1],
  );
  await expect(open(path("plain.jsonl"), { domain: "math" })).rejects.toThrow(
    /none is labelled so.*--corpus math=PATH/,
  );
});

test("a source list is a source, with paths from its own folder", async () => {
  file("a", 30);
  file("b", 3);
  const list = write(
    "lists/mix.yaml",
    "sources:\n  - {path: ../a.jsonl, name: a, sampleDocuments: 7}\n  - math=../b.jsonl\n",
  );
  const { summary } = await open([
    { path: list, weight: 1 },
    { path: file("c", 1), weight: 1 },
  ]);
  expect(summary.sources.map(({ documents, share }) => [documents, share])).toEqual([
    [7, 0.35],
    [3, 0.15],
    [1, 0.5],
  ]);
  await expect(open(write("x.yaml", "sources: [x.yaml]"))).rejects.toThrow(/includes itself/);
  await expect(open(write("y.yaml", "sources: [{path: a, wieght: 1}]"))).rejects.toThrow(
    /"wieght" at sources\[0\]/,
  );
});

test.each(["paper", "ungated"])("the list %s is half mathematics and half general", async (name) => {
  const [{ members }] = await resolveSources([path(`corpus/sources/${name}.yaml`)]);
  expect(members.map(({ domain, sampleDocuments }) => [domain, sampleDocuments])).toEqual([
    ["math", 10_000],
    ["general", 10_000],
  ]);
});

test("a program's own documents make the same corpus as a file of them", async () => {
  async function* own() {
    yield* [...documents("a", 9), ...documents("a", 1), { id: "short", text: "no" }];
  }
  const corpus = await corpusFrom(own());
  const fromFile = await open(file("a", 9));
  expect(corpus.fingerprint).toBe(fromFile.fingerprint);
  expect(corpus.summary.skips).toMatchObject({ duplicate: 1, nearEmpty: 1 });
  expect((await draws(corpus, 9)).map(({ id }) => id)).toEqual(
    (await draws(fromFile, 9)).map(({ id }) => id),
  );
  await corpus.close();
  await expect(corpusFrom([{ id: "a", body: "text" }])).rejects.toThrow(
    /Document 1 of custom is not \{id, text\}/,
  );
});
