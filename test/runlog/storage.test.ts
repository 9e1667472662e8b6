import { spawnSync } from "node:child_process";
import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { hostname } from "node:os";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { expect, onTestFinished, test } from "vitest";
import { appendLine } from "../../src/files/durable.ts";
import { RunLayout } from "../../src/runlog/layout.ts";
import { RunLock } from "../../src/runlog/lock.ts";
import { collect, RunReader } from "../../src/runlog/reader.ts";
import { readStoredLines } from "../../src/runlog/stored.ts";
import { RunWriter } from "../../src/runlog/writer.ts";
import { configWith, scratchFolder } from "../support/episodes.ts";

const { signal } = new AbortController();
async function acquire(folder) {
  const lock = await RunLock.acquire(folder, () => {}, signal);
  onTestFinished(() => lock.release());
  return lock;
}

test("a torn last line is passed over, and cut off by the next append", async () => {
  const file = join(scratchFolder(), "log.jsonl");
  writeFileSync(file, `{"n":1}\n{"n":2,"text":"${"é".repeat(100_000)}`);
  expect(await collect(readStoredLines(file))).toEqual([{ n: 1 }]);
  await appendLine(file, '{"n":3}');
  expect(readFileSync(file, "utf8")).toBe('{"n":1}\n{"n":3}\n');
});

test("damage anywhere else is named, not skipped", async () => {
  const folder = scratchFolder();
  writeFileSync(join(folder, "a.jsonl"), '{"n":1}\n{"n"\n{"n":3}\n');
  await expect(collect(readStoredLines(join(folder, "a.jsonl")))).rejects.toThrow(
    "a.jsonl, line 2, is damaged",
  );
  writeFileSync(join(folder, "b.jsonl.gz"), gzipSync('{"n":1}\n').subarray(0, 15));
  await expect(collect(readStoredLines(join(folder, "b.jsonl")))).rejects.toThrow(
    "b.jsonl.gz cannot be read",
  );
});

test("half a surrogate pair never reaches the log", async () => {
  const layout = new RunLayout(scratchFolder());
  const writer = new RunWriter(layout, {
    lock: await acquire(layout.lock),
    config: configWith().log,
    signal,
  });
  await writer.appendEvent({ kind: "note", message: "a\ud83d b😀 \\ud83d" });
  expect(JSON.parse(readFileSync(layout.events, "utf8")).message).toBe("a\ufffd b😀 \\ud83d");
});

test("a run of a newer format is refused with the fix", async () => {
  const folder = scratchFolder();
  writeFileSync(join(folder, "run.json"), '{"formatVersion": 99}');
  await expect(RunReader.open(folder)).rejects.toThrow("Upgrade spice-orchestrate");
});

test("a live controller's folder is refused, and free once it lets go", async () => {
  const folder = join(scratchFolder(), "lock");
  const first = await acquire(folder);
  await expect(acquire(folder)).rejects.toThrow(`Another controller (process ${process.pid}`);
  first.release();
  await acquire(folder);
  expect(() => first.assertHeld()).toThrow("taken over");
});

test("a dead controller's lock is taken at once, by one contender", async () => {
  const folder = join(scratchFolder(), "lock");
  mkdirSync(folder);
  const { pid } = spawnSync(process.execPath, ["--version"]);
  writeFileSync(join(folder, "1"), JSON.stringify({ controllerId: "gone", host: hostname(), pid }));
  const results = await Promise.allSettled([acquire(folder), acquire(folder)]);
  expect(results.flatMap((result) => result.value?.replaces ?? [])).toEqual(["gone"]);
});

test("a lock that cannot be written is explained", async () => {
  const folder = join(scratchFolder(), "lock");
  writeFileSync(folder, "in the way");
  await expect(acquire(folder)).rejects.toThrow(/lock cannot be written .* run the same command again/);
  await expect(acquire(folder)).rejects.toMatchObject({ exitCode: 2 });
});
