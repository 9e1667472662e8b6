import { createHash } from "node:crypto";
import { once } from "node:events";
import { readdirSync, readFileSync } from "node:fs";
import { createServer } from "node:http";
import { join } from "node:path";
import { expect, onTestFinished, test, vi } from "vitest";
import { PUBLIC_FILES } from "../../bench/fetch/files.ts";
import { fetchFiles } from "../../bench/fetch/index.ts";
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
    { path: "x/whole", origin: "o/a", sha256 },
    { path: "x/rows", origin: "o/b", sha256, rows: (text) => text.split(",").map((cell) => ({ cell })) },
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
  for (const { origin } of PUBLIC_FILES) expect(origin).toMatch(/^[^/]+\/[^/]+\/[0-9a-f]{40}\//);
});
