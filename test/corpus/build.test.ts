import { existsSync, readFileSync } from "node:fs";
import { expect, onTestFinished, test, vi } from "vitest";
import { countBy, range, sum } from "../../src/base/numbers.ts";
import { buildCorpus } from "../../src/corpus/build.ts";
import { OverlapCheck, readQuestions } from "../../src/corpus/overlap.ts";
import { jsonl, parquet } from "../files/encoders.ts";
import { useScratch } from "../files/scratch.ts";
import { startFakeHub } from "../support/fake-hub.ts";
import { documents, open, textsOf } from "./open.ts";

const { path, write } = useScratch();
const file = (topic, count) => write(`${topic}.jsonl`, jsonl(documents(topic, count)));

async function build(sources, options) {
  const out = path("out/sample.jsonl");
  const result = await buildCorpus({ sources, out, seed: 0, minDocumentCharacters: 10, ...options });
  return {
    ...result,
    rows: readFileSync(out, "utf8")
      .trim()
      .split("\n")
      .map((line) => JSON.parse(line)),
  };
}

async function serve(files) {
  const hub = await startFakeHub({ "lab/big": { files } });
  onTestFinished(() => hub.close());
  vi.stubEnv("HF_ENDPOINT", hub.url);
  vi.stubEnv("HF_HUB_OFFLINE", "");
  return hub;
}

test("a sample follows its seed and its weights, and keeps its labels", async () => {
  const sources = [
    { path: file("a", 200), name: "a", weight: 1, domain: "math" },
    { path: file("b", 200), name: "b", weight: 2 },
  ];
  const first = await build(sources, { documents: 100 });
  expect(countBy(first.rows.map(({ source }) => source))).toEqual({ a: 33, b: 67 });
  expect(new Set(first.rows.map(({ text }) => text)).size).toBe(100);
  expect((await open(first.out, { domain: "math" })).documentCount).toBe(33);
  expect((await build(sources, { documents: 100 })).rows).toEqual(first.rows);
  expect((await build(sources, { documents: 100, seed: 1 })).rows).not.toEqual(first.rows);
});

test("without weights sources give by size, and a short one gives what it has", async () => {
  const sources = [file("a", 10), file("b", 90)];
  expect((await build(sources, { documents: 20 })).sources.map((source) => source.documents)).toEqual([
    2, 18,
  ]);
  expect((await build(sources, { documents: 500 })).documents).toBe(100);
  await expect(build(sources, {})).rejects.toThrow(/Give --documents/);
});

test("a failed build leaves no file", async () => {
  await expect(build([write("a.jsonl", '{"text": ""}')], { documents: 5 })).rejects.toThrow(/1 near-empty/);
  expect(existsSync(path("out/sample.jsonl"))).toBe(false);
});

test.each([
  ["jsonl", jsonl],
  ["parquet", (rows) => parquet(rows, { codec: "UNCOMPRESSED", rowGroupSize: 100, statistics: false })],
])("a sample of %s on the hub fetches a small part of it", async (ending, encode) => {
  const shard = (n) =>
    encode(documents(`shard${n}`, 2000).map((row) => ({ ...row, text: row.text.repeat(30) })));
  const files = Object.fromEntries(range(4).map((n) => [`data/${n}.${ending}`, shard(n)]));
  const hub = await serve(files);
  const { rows } = await build(["hf://datasets/lab/big/data"], { documents: 40 });
  expect(new Set(rows.map(({ id }) => id)).size).toBe(40);
  expect(Object.keys(countBy(rows.map(({ id }) => id.split("-")[0])))).toHaveLength(4);
  expect(hub.bytesServed).toBeLessThan(sum(Object.values(files).map((bytes) => bytes.length)) / 5);
  expect((await build(["hf://datasets/lab/big/data"], { documents: 40 })).rows).toEqual(rows);
  expect((await build(["hf://datasets/lab/big/data"], { documents: 40, seed: 1 })).rows).not.toEqual(rows);
});

test("a small hub source gives all it has, and its sample then serves offline", async () => {
  await serve({ "a.jsonl": `${jsonl(documents("a", 30))}oops\n`, "b.jsonl": jsonl(documents("b", 5)) });
  const result = await build(["hf://datasets/lab/big"], { documents: 50 });
  expect(result).toMatchObject({ documents: 35, skips: { duplicate: 0, broken: 1 } });
  const source = { path: "hf://datasets/lab/big", sampleDocuments: 20 };
  const texts = await textsOf(source);
  vi.stubEnv("HF_HUB_OFFLINE", "1");
  expect(texts).toHaveLength(20);
  expect(await textsOf(source)).toEqual(texts);
});

test("a wrong text column stops a sample after a few files", async () => {
  await serve(Object.fromEntries(range(30).map((n) => [`${n}.jsonl`, jsonl(documents(`shard${n}`, 2))])));
  const sources = [{ path: "hf://datasets/lab/big", textColumn: "body" }];
  await expect(build(sources, { documents: 5 })).rejects.toThrow(
    /None of the 8 files tried.*no column "body"/,
  );
});

test("documents that quote a benchmark are dropped and replaced", async () => {
  const long =
    "A farmer plants 12 rows of trees with 9 trees in each row and then removes every third tree. How many remain?";
  const short = "What is the smallest prime that is larger than 90?";
  const counting = `Find the mean of the numbers ${range(20).join(", ")}.`;
  const benchmark = write(
    "bench.jsonl",
    jsonl([long, short, counting, "What is 2 + 2?"].map((Question) => ({ Question }))),
  );
  const overlap = new OverlapCheck(await readQuestions(benchmark, {}));
  const quoting = [
    `Homework: ${long.toUpperCase().slice(0, 75)}`,
    `Quiz. ${short.replace(" is", "\nis")} It is 97.`,
  ];
  const innocent = ["A farmer plants 12 rows of trees. What is 2 + 2?", `Pages ${range(20).join(" ")}`];
  const source = write("a.jsonl", jsonl([...quoting, ...innocent].map((text) => ({ text }))));
  expect((await build([source], { documents: 4, overlap })).overlapping).toBe(2);
  expect((await build([source], { documents: 2, overlap })).rows.map(({ text }) => text).sort()).toEqual(
    innocent,
  );
  await expect(readQuestions(write("b.jsonl", '{"answer": "4"}'), {})).rejects.toThrow(
    /line 1: the row has none of/,
  );
});
