import { lookup } from "node:dns/promises";
import { expect, test, vi } from "vitest";
import { vllmSchema } from "../../src/config/sections/vllm.ts";
import {
  connect,
  eventually,
  expectFrom,
  fakeReplica,
  fakeReplicas,
  gate,
  request,
  versionsOf,
} from "./setup.ts";

vi.mock("node:dns/promises", () => ({ lookup: vi.fn() }));

async function asIs(fakes, settings) {
  const { cluster } = await connect(fakes, settings);
  cluster.serveAsIs("main");
  // Enough at once to need every replica, so that all have joined.
  await eventually(() => fakes.every(({ requests }) => requests.length >= 4)).toBe(true);
  return cluster;
}

const seedsOn = ({ samples }) => samples.map(({ seed }) => seed);

test("what is in flight is bounded, spread evenly, and the rest waits", async () => {
  const { timing, held, open } = gate();
  const fakes = await fakeReplicas(3, { timing });
  const cluster = await asIs(fakes, { maxSequencesPerReplica: 8 });
  const asked = Array.from({ length: 10 }, (_, seed) => cluster.sample(request({ count: 4, seed })));
  await eventually(() => held.length).toBe(6);
  expect(fakes.map(({ engine }) => engine.running.size)).toEqual([2, 2, 2]);
  expect(cluster.stats()).toMatchObject({ replicasUp: 3, sequencesInFlight: 24, sequencesQueued: 16 });
  open();
  const tokens = (await Promise.all(asked)).flat().reduce((total, { tokenCount }) => total + tokenCount, 0);
  expect(cluster.stats()).toMatchObject({ sequencesInFlight: 0, sequencesQueued: 0, tokensSampled: tokens });
});

test("priority orders admission, and small requests do not overtake a large one", async () => {
  const { timing, held, open } = gate();
  const fake = await fakeReplica({ timing });
  const cluster = await asIs([fake], { maxSequencesPerReplica: 2 });
  const asked = [cluster.sample(request({ seed: 0, priority: 9 }))];
  await eventually(() => held.length).toBe(1);
  asked.push(
    cluster.sample(request({ seed: 30, priority: 3, count: 2 })),
    cluster.sample(request({ seed: 20, priority: 2 })),
    cluster.sample(request({ seed: 10, priority: 1, count: 2 })),
  );
  await eventually(() => cluster.stats().sequencesQueued).toBe(5);
  open();
  await Promise.all(asked);
  expect(seedsOn(fake)).toEqual([0, 10, 11, 20, 30, 31]);
});

test("a document stays on its replica until that is much busier than the rest", async () => {
  const { timing, held, open } = gate();
  const fakes = await fakeReplicas(2, { timing });
  const cluster = await asIs(fakes, { maxSequencesPerReplica: 48 });
  const ask = (seed) => cluster.sample(request({ seed, affinity: "document" }));
  const asked = [0, 1, 2, 3, 4].map(ask);
  await eventually(() => held.length).toBe(5);
  expect(fakes.map(({ engine }) => engine.running.size).sort()).toEqual([0, 5]);
  asked.push(ask(5));
  await eventually(() => held.length).toBe(6);
  expect(fakes.map(({ engine }) => engine.running.size).sort()).toEqual([1, 5]);
  open();
  await Promise.all(asked);
});

test("when all are full, a freed slot goes to a request whose prompt is there", async () => {
  const { timing, held, open } = gate();
  const fakes = await fakeReplicas(2, { timing });
  const cluster = await asIs(fakes, { maxSequencesPerReplica: 1 });
  const ask = (affinity, seed) => cluster.sample(request({ affinity, seed, promptIds: [seed] }));
  const asked = [ask("a", 10), ask("b", 20), ask("a", 11), ask("b", 21)];
  await eventually(() => held.length).toBe(2);
  held.find(({ promptIds }) => promptIds[0] === 20).release();
  await eventually(() => held[2]?.promptIds).toEqual([21]);
  held.find(({ promptIds }) => promptIds[0] === 10).release();
  await eventually(() => held.length).toBe(4);
  open();
  await Promise.all(asked);
  expect(fakes.map(seedsOn).sort()).toEqual([
    [10, 11],
    [20, 21],
  ]);
});

test("a signal cancels requests that run and requests that wait, without blaming the replica", async () => {
  const { timing, held } = gate();
  const cluster = await asIs([await fakeReplica({ timing })], { maxSequencesPerReplica: 1 });
  const stopper = new AbortController();
  const asked = cluster.sample(request({ count: 3, signal: stopper.signal }));
  await eventually(() => held.length).toBe(1);
  stopper.abort(new Error("Enough."));
  await expect(asked).rejects.toThrow("Enough.");
  await eventually(() => held[0].signal.aborted).toBe(true);
  expect(cluster.stats()).toMatchObject({
    replicasUp: 1,
    sequencesInFlight: 0,
    sequencesQueued: 0,
    retries: 0,
  });
});

test("a URL may end in /v1 or a slash, and counts once", async () => {
  const { url } = await fakeReplica();
  const { cluster } = await connect([url, `${url}/`, `${url}/v1`, `${url}/v1/`].map((url) => ({ url })));
  expect(cluster.stats()).toMatchObject({ replicasUp: 1, replicasDown: 0 });
});

test.each(["vllm:8000", "ftp://vllm", "http://user:secret@vllm", "http://vllm?key=1", "dns+https://vllm"])(
  "%s is not a replica's URL",
  (url) => expect(vllmSchema.safeParse({ urls: [url] }).success).toBe(false),
);

// Only Linux answers on every loopback address.
test.runIf(process.platform === "linux")(
  "a DNS name is followed as it scales, and through an outage",
  async () => {
    const first = await fakeReplica();
    const { port } = first.settings;
    const second = await fakeReplica({ host: "127.0.0.2", port });
    const answer = (...fakes) =>
      lookup.mockResolvedValue([
        { address: "::1", family: 6 },
        ...fakes.map(({ settings }) => ({ address: settings.host, family: 4 })),
      ]);
    answer(first);
    const { cluster, kinds } = await connect([{ url: `dns+http://replicas.test:${port}` }]);
    const published = versionsOf("adapter")(3);
    await cluster.publish(published);

    answer(first, second);
    await eventually(() => second.engine.adapters.size).toBe(1);
    answer(second);
    await eventually(() => first.engine.adapters.size).toBe(0);
    lookup.mockClear().mockRejectedValue(new Error("no DNS"));
    await eventually(() => lookup.mock.calls.length).toBeGreaterThan(1);
    expectFrom(await cluster.sample(request()), published);
    expect([second.samples.length, kinds()]).toEqual([1, ["replica-added", "replica-removed"]]);
  },
);
