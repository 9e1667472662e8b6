import { setTimeout as sleep } from "node:timers/promises";
import fc from "fast-check";
import { describe, expect, onTestFinished, test } from "vitest";
import { EventReader } from "../../src/inference/client/event-stream.ts";
import { NGINX, startNginx } from "../support/programs.ts";
import { connect, eventually, fakeReplica, gate, request } from "./setup.ts";

const reply = ({ seed }) => `Sample ${seed}: ${"é😀 and so on, ".repeat(1 + (seed % 4))}STOP and more`;
const GROUP = request({ count: 5, stop: ["STOP"], maxTokens: 70 });

async function asIs(server, settings) {
  const connection = await connect([server], settings);
  connection.cluster.serveAsIs("main");
  return connection;
}

async function inOnePiece() {
  return (await asIs(await fakeReplica({ reply, streams: false }))).cluster.sample(GROUP);
}

test("interleaved streams give the text, ids and logprobs of an answer in one piece", async () => {
  const whole = await inOnePiece();
  expect(new Set(whole.map(({ truncated }) => truncated)).size).toBe(2);
  expect(await (await asIs(await fakeReplica({ reply }))).cluster.sample(GROUP)).toEqual(whole);
});

test("events are read alike wherever the bytes are split", () => {
  const bytes = Buffer.from(': ping\r\n\r\ndata: {"a":"é😀"}\r\n\r\ndata:{"b":"[DONE]"}\n\ndata: [DONE]\n\n');
  const property = fc.property(fc.array(fc.nat(bytes.length)), (places) => {
    const events = [];
    const reader = new EventReader((event) => events.push(event));
    const ends = [...places.sort((a, b) => a - b), bytes.length];
    for (const [index, end] of ends.entries()) reader.read(bytes.subarray(ends[index - 1] ?? 0, end));
    expect([events, reader.end()]).toEqual([[{ a: "é😀" }, { b: "[DONE]" }], true]);
  });
  fc.assert(property, { seed: 1 });
});

test.each(["drop", "end", "error"].flatMap((how) => ["middle", "last"].map((at) => ({ how, at }))))(
  "a stream with the cut %j gives no sample, and is sent again",
  async (cut) => {
    const fake = await fakeReplica({ reply });
    const { cluster } = await asIs(fake);
    fake.cuts.push(cut);
    expect(await cluster.sample(GROUP)).toEqual(await inOnePiece());
    expect([cluster.stats().retries, fake.samples.length]).toEqual([1, 10]);
  },
);

test("a fast server is asked for many tokens in each event", async () => {
  const fake = await fakeReplica({ reply: () => "a".repeat(5000) });
  const { cluster } = await asIs(fake);
  for (const seed of [1, 2]) await cluster.sample(request({ seed, maxTokens: 6000 }));
  expect(fake.requests.flatMap(({ body }) => body.stream_interval ?? [])).toEqual([8, 128]);
});

describe.skipIf(!NGINX)(
  "behind an nginx that cuts idle connections (on Debian: sudo apt-get install nginx)",
  () => {
    async function behindNginx(options, settings) {
      const fake = await fakeReplica(options);
      const nginx = await startNginx([fake.url], { server: "proxy_read_timeout 1s;" });
      onTestFinished(() => nginx.close());
      return asIs(nginx, settings);
    }

    test("a reply outlasts the time-out, though its first events were too far apart", async () => {
      const { cluster } = await behindNginx({
        reply: () => "0123456789",
        eventTiming: (tokens) => sleep(200 * tokens),
      });
      expect((await cluster.sample(request()))[0].text).toBe("0123456789");
      expect(cluster.stats().retries).toBeGreaterThan(0);
    });

    test("a request that is cut while it waits its turn has not failed", async () => {
      const { timing, held, open } = gate();
      const { cluster, kinds } = await behindNginx(
        {
          reply: ({ seed }) => (seed === 1 ? "a".repeat(250) : "b"),
          timing: (work) => (work.tokenCounts[0] > 2 ? undefined : timing(work)),
          eventTiming: () => sleep(80),
        },
        { maxSends: 1 },
      );
      const asked = Promise.all([1, 2].map((seed) => cluster.sample(request({ seed }))));
      await eventually(() => held[0]?.signal.aborted).toBe(true);
      open();
      expect((await asked).map(([{ text }]) => text.length)).toEqual([250, 1]);
      expect(kinds()).toEqual(["replica-busy"]);
    });

    test("silence that outlasts it names the proxy and the cure", async () => {
      const { cluster } = await behindNginx({ timing: gate().timing }, { maxSends: 1 });
      await expect(cluster.sample(request())).rejects.toThrow(
        /nginx.* cut the connection after [\d.]+ s of silence \(HTTP 504.*--sse-keep-alive-interval/,
      );
    });
  },
);
