import { afterEach, beforeEach, expect, test, vi } from "vitest";
import { range } from "../../src/base/numbers.ts";
import { parseHubAddress } from "../../src/files/hub/address.ts";
import { locateFiles } from "../../src/files/locate.ts";
import { readRows } from "../../src/files/rows.ts";
import { type FakeHub, startFakeHub } from "../support/fake-hub.ts";
import { jsonl, parquet } from "./encoders.ts";
import { all, useScratch } from "./scratch.ts";

const { write } = useScratch();
const open = "hf://datasets/lab/open";
const ids = async (source) => (await all(readRows(source))).map(({ row }) => row.id);
let hub: FakeHub;
let files: Record<string, string | Buffer>;

beforeEach(async () => {
  files = {
    "README.md": "# A data set",
    "test set.parquet": parquet([{ id: "p" }]),
    ...Object.fromEntries(range(5).map((id) => [`data/part-${id}/rows.jsonl`, jsonl([{ id }])])),
  };
  const revisions = { "refs/convert/parquet": { "a.jsonl": jsonl([{ id: "converted" }]) } };
  hub = await startFakeHub(
    { "lab/open": { files, revisions }, "lab/gated": { files, token: "hf_right" } },
    { pageSize: 3 },
  );
  vi.stubEnv("HF_ENDPOINT", hub.url);
  vi.stubEnv("HF_HUB_OFFLINE", "");
});
afterEach(() => hub.close());

test("addresses", () => {
  expect(parseHubAddress(open)).toEqual({ dataset: "lab/open", revision: "main", path: "" });
  expect(parseHubAddress(`${open}@a%2Fb/data/`)).toEqual({
    dataset: "lab/open",
    revision: "a/b",
    path: "data",
  });
  expect(() => parseHubAddress("hf://lab/open")).toThrow(/Write hf:\/\/datasets\/owner\/name/);
});

test("files, folders, globs and revisions are read, across the pages of a listing", async () => {
  expect(await ids(open)).toEqual([0, 1, 2, 3, 4, "p"]);
  expect(await ids(`${open}/data`)).toEqual([0, 1, 2, 3, 4]);
  expect(await ids(`${open}/data/part-[13]/*.jsonl`)).toEqual([1, 3]);
  expect(await ids(`${open}/test set.parquet`)).toEqual(["p"]);
  expect(await ids(`${open}@refs/convert/parquet/a.jsonl`)).toEqual(["converted"]);
});

test("a new commit fetches only what changed, and a pinned one stays as it was", async () => {
  const [pinned] = await locateFiles(`${open}/data`);
  await ids(`${open}/data`);
  files["data/part-0/rows.jsonl"] = jsonl([{ id: "new" }]);
  hub.requests.length = 0;
  expect(await ids(`${open}/data`)).toEqual(["new", 1, 2, 3, 4]);
  expect(
    new Set(hub.requests.filter((request) => request.isStorage).map((request) => request.path)).size,
  ).toBe(1);
  expect(await ids(pinned.location)).toEqual([0]);
});

test("the cache serves offline, and while the hub is down", async () => {
  await ids(`${open}/data`);
  hub.failures.push(...range(4).map(() => ({ status: 503, headers: { "retry-after": "0" } })));
  expect(await ids(`${open}/data`)).toEqual([0, 1, 2, 3, 4]);
  hub.requests.length = 0;
  vi.stubEnv("HF_HUB_OFFLINE", "1");
  expect(await ids(`${open}/data`)).toEqual([0, 1, 2, 3, 4]);
  await expect(ids(`${open}/test set.parquet`)).rejects.toThrow(
    /not in the cache, and HF_HUB_OFFLINE is set/,
  );
  expect(hub.requests).toEqual([]);
});

test("a refusal that gives no reason is not put down to a gate", async () => {
  hub.failures.push({ status: 403 });
  await expect(ids("hf://datasets/lab/open/data/part-1")).rejects.toThrow(
    /status 403 and no reason.*HTTPS_PROXY/,
  );
});

test("a gated data set needs a token, which never goes to the storage host", async () => {
  const source = "hf://datasets/lab/gated/data/part-1";
  await expect(ids(source)).rejects.toThrow(
    /gated\. Accept its terms at .*datasets\/lab\/gated and set HF_TOKEN/,
  );
  vi.stubEnv("HF_TOKEN", "hf_wrong");
  await expect(ids(source)).rejects.toThrow(/gated.*check that HF_TOKEN is valid/);
  vi.stubEnv("HF_TOKEN", "");
  write(".token", "hf_right\n");
  expect(await ids(source)).toEqual([1]);
  expect(new Set(hub.requests.filter((r) => r.isStorage).map((r) => r.authorization))).toEqual(
    new Set([undefined]),
  );
});

test("a rate limit is waited out, and named if it lasts", async () => {
  const limited = { status: 429, headers: { ratelimit: '"api";r=0;t=0' } };
  hub.failures.push(...range(4).map(() => limited));
  await expect(locateFiles(open)).rejects.toThrow(/limiting the rate.*set HF_TOKEN/);
  hub.failures.push(limited);
  const remarks = [];
  expect(await locateFiles(open, { onProgress: (text) => remarks.push(text) })).toHaveLength(6);
  expect(remarks).toEqual(["The hub is limiting the rate of requests; waiting 0 s."]);
});

test("a download that is cut is tried again, and a corrupt one is not kept", async () => {
  hub.mishaps.push("cut", "corrupt");
  await expect(ids(`${open}/data/part-2`)).rejects.toThrow(/checksum is wrong/);
  expect(await ids(`${open}/data/part-2`)).toEqual([2]);
});

test.each([
  ["hf://datasets/lab/none", /lab\/none was not found/],
  [`${open}@v9`, /no such revision/],
  [`${open}/dat`, /does not exist\. That folder holds: .*data/],
  [`${open}/none/*.csv`, /no such path/],
  [`${open}/*.csv`, /matches no files/],
])("%s is refused with its cause", async (source, message) => {
  await expect(locateFiles(source)).rejects.toThrow(message);
});
