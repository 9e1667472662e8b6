import { chmodSync, existsSync, mkdirSync, readdirSync } from "node:fs";
import { expect, test, vi } from "vitest";
import { packagePath } from "../../src/base/package.ts";
import { buildOnce, isBuilt } from "../../src/local/build-once.ts";
import { assertLocalStackSupported, findPython } from "../../src/local/platform.ts";
import { ensureEnvironment, readPins } from "../../src/local/python.ts";
import { uvEnvironment } from "../../src/local/uv.ts";
import { useScratch } from "../files/scratch.ts";
import { eventually } from "./processes.ts";
import { testPython } from "./test-python.ts";

const { path, write } = useScratch();
const build = (work, more = {}) =>
  buildOnce(path("built"), { python: testPython, onProgress() {}, ...more }, work);
const shell = (script) => ({ command: "sh", args: ["-c", script] });

test("a second builder waits for the first, and then has nothing to do", async () => {
  const onProgress = vi.fn();
  const work = vi.fn(async () => {
    await eventually(() => expect(onProgress).toHaveBeenCalledWith(expect.stringContaining("Waiting")));
    mkdirSync(path("built"));
  });
  await Promise.all([build(work, { onProgress }), build(work, { onProgress })]);
  expect(work).toHaveBeenCalledOnce();
  expect(isBuilt(path("built"))).toBe(true);
});

test("a build that fails or is interrupted does not count, and the next starts clean", async () => {
  await expect(build((step) => step(shell("echo no network; exit 1"), "It failed."))).rejects.toThrow(
    /It failed\..*no network/s,
  );
  const stopper = new AbortController();
  const interrupted = build(
    (step) => {
      write("built/half", "");
      const running = step(shell("sleep 100"), "It failed.");
      stopper.abort(new Error("interrupted"));
      return running;
    },
    { signal: stopper.signal },
  );
  await expect(interrupted).rejects.toThrow("interrupted");
  expect(isBuilt(path("built"))).toBe(false);
  await build(async () => void write("built/whole", ""));
  expect([existsSync(path("built/half")), isBuilt(path("built"))]).toEqual([false, true]);
});

test("a cache that cannot be written is named", async () => {
  const folder = `${write("file", "")}/below/built`;
  await expect(buildOnce(folder, { python: testPython, onProgress() {} }, async () => {})).rejects.toThrow(
    "SPICE_CACHE_DIR",
  );
});

test("pins are read through includes, comments and CRLF", () => {
  write("a/base.txt", "\uFEFFone==1  # why\r\n\r\n# note\r\n");
  expect(readPins(write("b/top.txt", "-r ../a/base.txt\ntwo==2"))).toEqual(["one==1", "two==2"]);
  expect(() => readPins(path("none.txt"))).toThrow("cannot be read");
});

test.each(readdirSync(packagePath("trainer", "requirements")))(
  "%s pins each package once, exactly",
  (file) => {
    const pins = readPins(packagePath("trainer", "requirements", file));
    for (const pin of pins) expect(pin).toMatch(/^[\w.-]+==[\w.]+( ; .*)?$/);
    expect(new Set(pins.map((pin) => pin.split("==")[0])).size).toBe(pins.length);
  },
);

test("SPICE_PYTHON skips installing, and must be a Python", async () => {
  const spec = { name: "x", requirementsFile: write("pins.txt", "") };
  vi.stubEnv("SPICE_PYTHON", testPython);
  expect(await ensureEnvironment(spec)).toEqual({ python: testPython });
  expect(existsSync(path(".cache"))).toBe(false);
  vi.stubEnv("SPICE_PYTHON", path("missing"));
  await expect(ensureEnvironment(spec)).rejects.toThrow("does not run as Python");
});

test("an unsupported platform or Python is told how to use a cluster", () => {
  expect(() => assertLocalStackSupported({ platform: "darwin", arch: "arm64" })).toThrow(
    /arm64 darwin.*--vllm URL/,
  );
  chmodSync(write("bin/python3", "#!/bin/sh\necho 3.9\necho /usr/bin/python3"), 0o755);
  vi.stubEnv("PATH", path("bin"));
  expect(findPython).toThrow(/only 3\.9.*--vllm URL/);
});

test("pip's index settings carry over, unless uv has its own", () => {
  const pip = [
    "global.index-url='https://file.example/simple'",
    ":env:.index-url='https://env.example/simple'",
    "install.extra-index-url='\\nhttps://a.example\\nhttps://b.example'",
    `global.find-links='${path("missing")} ${path()}'`,
  ].join("\n");
  expect(uvEnvironment(pip, false)).toMatchObject({
    UV_DEFAULT_INDEX: "https://env.example/simple",
    UV_INDEX: "https://a.example https://b.example",
    UV_FIND_LINKS: path(),
  });
  expect(uvEnvironment(pip, true).UV_DEFAULT_INDEX).toBeUndefined();
});
