import { createHash } from "node:crypto";
import { once } from "node:events";
import { readdirSync, readFileSync } from "node:fs";
import { createServer } from "node:http";
import { join } from "node:path";
import { zipSync } from "fflate";
import { expect, onTestFinished, test, vi } from "vitest";
import { PUBLIC_FILES } from "../../bench/fetch/files.ts";
import { fetchFiles } from "../../bench/fetch/index.ts";
import { pickAnswers } from "../../bench/fetch/model-answers.ts";
import { rowsOf } from "../../bench/fetch/origin.ts";
import { scratchFolder } from "../support/episodes.ts";

test("files are checked against their pins, cut to their rows, and fetched once", async () => {
  vi.stubEnv("no_proxy", "127.0.0.1");
  onTestFinished(() => void vi.unstubAllEnvs());
  const served = { "/o/a": "a,b", "/o/b": "tampered" };
  const server = createServer(({ url }, response) =>
    response.writeHead(served[url] ? 200 : 404).end(served[url]),
  );
  await once(server.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => void server.close());
  const [from, folder] = [`http://127.0.0.1:${server.address().port}`, scratchFolder()];
  const sha256 = createHash("sha256").update("a,b").digest("hex");
  const files = [
    { path: "x/whole", origins: [{ path: "o/a", sha256 }] },
    {
      path: "x/rows",
      origins: ["o/a", "o/b"].map((path) => ({ path, sha256 })),
      cut: (...contents) => contents.map((content, at) => ({ cell: String(content).split(",")[at] })),
    },
  ];
  await expect(fetchFiles(files, from, folder)).rejects.toThrow(/o\/b is not the file that was pinned/);
  expect(readdirSync(join(folder, "x"))).toEqual(["whole"]);
  served["/o/b"] = undefined;
  await expect(fetchFiles(files, from, folder)).rejects.toThrow(/o\/b could not be fetched \(status 404\)/);
  served["/o/b"] = "a,b";
  expect((await fetchFiles(files, from, folder)).fetched).toEqual(["x/rows"]);
  expect(readFileSync(join(folder, "x", "rows"), "utf8")).toBe('{"cell":"a"}\n{"cell":"b"}\n');
});

test("every origin names a whole commit", () => {
  for (const { path } of PUBLIC_FILES.flatMap(({ origins }) => origins))
    expect(path).toMatch(/^[^/]+\/[^/]+\/[0-9a-f]{40}\//);
});

test("an origin's rows may be JSON lines, an array, or a zipped array", () => {
  const array = Buffer.from('[\n{"a": 1},\n{"a": 2}\n]');
  for (const content of [
    Buffer.from('{"a": 1}\n{"a": 2}\n'),
    array,
    Buffer.from(zipSync({ "a.json": array })),
  ]) {
    expect(rowsOf(content)).toEqual([{ a: 1 }, { a: 2 }]);
  }
});

test.each([
  ["big-bench-mistake", "", { target: "7", answer: "8", steps: ["So", "8"] }, "So\n8", false],
  ["evouna", "fid", { golden_answer: "7", answer_fid: " seven", judge_fid: true }, "seven", true],
  [
    "gsm8k",
    "6b",
    { ground_truth: "3 + 4\nA: 7", "6b": { solution: "A: 7", is_correct: true } },
    "A: 7",
    true,
  ],
  ["hardverify", "fn_output", { ground_truth: " 7 ", fn_output: "7.0", tn_output: "8" }, "7.0", true],
  ["hardverify", "tn_output", { ground_truth: " 7 ", fn_output: "7.0", tn_output: "8" }, "8", false],
  [
    "mmlu-pro",
    "",
    { answer: "7", pred: "7", generated_text: `a${"𝑥".repeat(1500)}\n` },
    "𝑥".repeat(1500),
    true,
  ],
  [
    "odyssey",
    "",
    { Problem_1: { true: "7 \\\\\n\\noindent", prediction: "8", is_correct: "0" } },
    "8",
    false,
  ],
  ["odyssey", "", { Problem_2: { true: "7", prediction: { n: 7 }, is_correct: "1" } }, '{"n":7}', true],
  ["qwen-math", "1", { answer: "7", code: ["8", "7"], score: [false, true] }, "7", true],
])("a reply from %s (%s) keeps its origin's gold and label", (source, reply, row, response, expected) => {
  const chosen = { id: "one", origin: "0", row: "1", reply, type: "number" };
  expect(pickAnswers([chosen], [{ source, rows: [{}, row] }])).toEqual([
    { id: "one", gold: "7", response, type: "number", expected, source },
  ]);
});
