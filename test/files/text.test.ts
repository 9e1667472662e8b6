import fc from "fast-check";
import iconv from "iconv-lite";
import { expect, test } from "vitest";
import { InputError } from "../../src/base/errors.ts";
import { decodeText, readTextFile } from "../../src/files/text.ts";
import { useScratch } from "./scratch.ts";

const { path, write } = useScratch();
const text = "seed: 1\nname: “café” €5\n";

test.each([
  ["UTF-8 with a mark", Buffer.from(`\ufeff${text}`)],
  ["CRLF", text.replaceAll("\n", "\r\n")],
  ["CR", text.replaceAll("\n", "\r")],
  ...["utf-16le", "utf-16be", "utf-32le"].map((name) => [name, iconv.encode(text, name, { addBOM: true })]),
  ...["utf-16le", "utf-16be"].map((name) => [`${name} without a mark`, iconv.encode(text, name)]),
])("%s reads as the clean file", async (_, bytes) => {
  expect(await readTextFile(write("a.yaml", bytes))).toBe(text);
});

test("a code page is never taken in silence, and is read once it is named", async () => {
  const file = write("a.txt", iconv.encode(text, "windows-1252"));
  await expect(readTextFile(file)).rejects.toThrow(/a\.txt, line 2: .*not UTF-8.*may be windows-125/);
  expect(await readTextFile(file, { encoding: "windows-1252" })).toBe(text);
  expect(await readTextFile(file, { encoding: "latin1" })).toBe(text);
  expect(await readTextFile(write("b.txt", iconv.encode("河流很长。", "gbk")), { encoding: "gbk" })).toBe(
    "河流很长。",
  );
});

test.each([
  ["windows-1251", "Река течёт через город и впадает в море, где стоят корабли."],
  ["shift_jis", "この川は町を通って海に流れています。そこには船があります。"],
  ["gb18030", "这条河流经城市，最后流入大海，那里有很多的船和人。"],
])("the encoding that is suggested for a little %s among English is right", async (encoding, words) => {
  const file = write(
    "a.txt",
    iconv.encode(`${"This is the first part of the text. ".repeat(20)}${words}`, encoding),
  );
  await expect(readTextFile(file)).rejects.toThrow(`may be ${encoding}.`);
});

test("a named code page does not spoil a file that is UTF-8", async () => {
  for (const encoding of ["windows-1252", "utf-16"]) {
    expect(await readTextFile(write("a.txt", text), { encoding })).toBe(text);
  }
});

test("a code page is found after a long stretch of ASCII, or in the last byte", async () => {
  const file = write("a.txt", Buffer.from(`${"plain line\n".repeat(40_000)}caf\xe9`, "latin1"));
  await expect(readTextFile(file)).rejects.toThrow(/line 40001: the text is not UTF-8/);
});

test.each([
  ["a missing file", () => readTextFile(path("none.txt")), /none\.txt does not exist/],
  ["a folder", () => readTextFile(path()), /is a folder/],
  ["binary data", () => readTextFile(write("a", Buffer.from([1, 0, 0, 2]))), /binary data/],
  [
    "a stray byte",
    () => readTextFile(write("a", Buffer.from([...Buffer.from("éèêë\n"), 0xff, 65]))),
    /line 2.*not valid/,
  ],
  [
    "an unknown encoding",
    () => readTextFile(write("a", "x"), { encoding: "klingon" }),
    /not a known encoding/,
  ],
  [
    "the wrong encoding",
    () => readTextFile(write("a", Buffer.from([0x81, 32])), { encoding: "cp1252" }),
    /not cp1252/,
  ],
  ["a huge file", () => readTextFile(write("a", Buffer.alloc(33 * 2 ** 20, "a"))), /over the limit of 32 MB/],
])("%s is refused with its cause", async (_, read, message) => {
  const error = await read().catch((thrown) => thrown);
  expect(error).toBeInstanceOf(InputError);
  expect(error.message).toMatch(message);
});

test("where the chunks of a stream fall changes nothing", async () => {
  const body = fc.string({ unit: fc.constantFrom("a", "é", "😀", "\n", "河"), maxLength: 40 });
  const encodings = fc.constantFrom("utf-8", "utf-16le", "utf-16be");
  const property = fc.asyncProperty(
    body,
    encodings,
    fc.integer({ min: 1, max: 7 }),
    async (tail, encoding, size) => {
      const clean = "x".repeat(1100) + tail;
      const bytes = iconv.encode(clean.replaceAll("\n", "\r\n"), encoding, { addBOM: encoding !== "utf-8" });
      async function* chunks() {
        for (let at = 0; at < bytes.length; at += size) yield bytes.subarray(at, at + size);
      }
      expect(await decodeText(chunks(), "stream", {})).toBe(clean);
    },
  );
  await fc.assert(property, { seed: 5, numRuns: 60 });
});
