import { gzipSync } from "node:zlib";
import { tableFromArrays, tableToIPC } from "@uwdata/flechette";
import iconv from "iconv-lite";
import { expect, test } from "vitest";
import { range } from "../../src/base/numbers.ts";
import { readRows } from "../../src/files/rows.ts";
import { parseLiteral } from "../../src/files/tables/literal.ts";
import { readTextFile } from "../../src/files/text.ts";
import { csv, jsonl, parquet, zip } from "./encoders.ts";
import { xlsx } from "./office.ts";
import { all, useScratch } from "./scratch.ts";

const { write } = useScratch();
const values = async (name, content, options = {}) =>
  (await all(readRows(write(name, content), { expectedColumns: ["text"], ...options }))).map(
    (one) => one.row ?? one,
  );
const rows = [
  { n: 5, text: "Otters {float}." },
  { n: 6, text: "Herons wade." },
];
const columns = { n: [5, 6], text: rows.map(({ text }) => text) };
const arrow = (data, format = "stream", options = {}) =>
  Buffer.from(tableToIPC(tableFromArrays(data, options), { format }));

test.each([
  ["by columns", "a.json", '{"n":{"9":5,"2":6},"text":{"9":"Otters {float}.","2":"Herons wade."}}'],
  ["with named rows", "a.jsonl", '{"n":{"x":5,"y":6},"text":{"x":"Otters {float}.","y":"Herons wade."}}'],
  ["by index", "a.json", `{\n"9": ${JSON.stringify(rows[0])},\n"2": ${JSON.stringify(rows[1])}\n}`],
  [
    "split",
    "a.json",
    JSON.stringify({ columns: ["n", "text"], index: [0, 1], data: rows.map(Object.values) }),
  ],
  ["as lists", "a.json", JSON.stringify(columns, null, 1)],
  ["an Arrow stream", "a.arrow", arrow(columns, "stream", { maxBatchRows: 1 })],
  ["an Arrow file", "a.bin", arrow(columns, "file")],
  [
    "in an archive",
    "a.zip",
    zip({ "a.jsonl": jsonl([rows[0]]), "b.parquet": parquet([rows[1]]), "c.txt": "x" }),
  ],
])("a table %s keeps its rows and their order", async (_, name, content) => {
  expect(await values(name, content)).toEqual(rows);
});

test("a frame of several megabytes is read whole", async () => {
  const text = Object.fromEntries(range(5000).map((n) => [n, `${n}`.padEnd(1000, "x")]));
  expect(await values("a.json", JSON.stringify({ text }))).toHaveLength(5000);
});

test("Arrow's lists of integers are plain numbers, and a file that is cut off is refused", async () => {
  const bytes = arrow({ starts: [[1n, 2n]] });
  expect(await values("a.arrow", bytes)).toEqual([{ starts: [1, 2] }]);
  await expect(values("a.arrow", bytes.subarray(0, -12))).rejects.toThrow(/damaged or incomplete Arrow/);
});

test("a workbook's cells are read for what they mean", async () => {
  const sheet = [
    ["Stock list"],
    [],
    ["id", "text"],
    [0.1 + 0.2, "Two_x000D_\nlines &amp; more"],
    [{ xml: 's="1"><v>0.07</v>' }, null],
    [{ xml: 's="2"><v>45351</v>' }, { xml: 't="inlineStr"><is><t>In place</t></is>' }],
    [{ xml: 's="3"><v>0.75</v>' }, { xml: 't="e"><f>1/0</f><v>#DIV/0!</v>' }],
    [{ xml: 't="b"><v>1</v>' }, null, "a note in the margin"],
  ];
  const book = xlsx({ Stock: sheet, Hidden: [["text"], ["unseen"]] }, '<mergeCell ref="B4:B5"/>');
  for (const content of [book, gzipSync(book)]) {
    expect((await values("misnamed.csv", content)).map(Object.values)).toEqual([
      ["0.3", "Two\nlines & more"],
      ["7%", "Two\nlines & more"],
      ["2024-02-29", "In place"],
      ["18:00", "#DIV/0!"],
      ["true", ""],
    ]);
  }
});

test.each([
  ["a pair of marks rows apart", ['"Slow down', "plain", 'a pipe of 3"', '"Whole"']],
  ["a mark that never closes", ['"Slow down', ...range(30).map((n) => `row ${n}`)]],
  ["a mark in the last row", ["plain", '"Slow down']],
  ["marks far into the file", [...range(30).map(() => "x".repeat(10_000)), '"Slow down', "plain", '3"']],
])("an unquoted TSV with %s keeps every row as written", async (_, texts) => {
  const content = `id\ttext\n${texts.map((text, at) => `${at}\t${text}`).join("\n")}\n`;
  expect((await values("a.tsv", content)).map(({ text }) => text)).toEqual(texts);
});

test("stray marks do not join numbered CSV rows, and quoted cells still span lines", async () => {
  expect(await values("a.csv", 'id,text\n1,"Slow\n2,a pipe of 3"\n')).toMatchObject([
    { text: '"Slow' },
    { id: "2" },
  ]);
  const quoted = ["if x:\n\treturn", "Sizes\nwide\tnarrow", "Well\nyes, indeed"].map((text, at) => ({
    id: `${at}`,
    text,
  }));
  for (const delimiter of ["\t", ","]) expect(await values("a.csv", csv(quoted, delimiter))).toEqual(quoted);
});

test.each([
  ["[ 7 14 -2.5  1.]", [7, 14, -2.5, 1]],
  [`['a' "it's"\n 'x\\ny']`, ["a", "it's", "x\ny"]],
  ["{'text': array(['p', 'q'], dtype='<U1'), 'n': (np.int64(3), None)}", { text: ["p", "q"], n: [3, null] }],
  ["[1 2 ... 9]", undefined],
  ["[0, 1)", undefined],
  ["[1-2]", undefined],
])("the printed value %s is read", (text, value) => {
  expect(parseLiteral(text)).toEqual(value);
});

test.each([
  ["windows-1252", "It’s £4 for a café au lait – or less."],
  ["windows-1252", "Die Brücke über den Fluß ist größer als früher."],
  ["windows-1250", "Příliš mnoho řek teče přes údolí a městečka u moře."],
  ["windows-1250", "Rzeka płynie przez miasto, a żółte łodzie stoją w porcie każdej wiosny."],
  ["windows-1251", "Река течёт через город и впадает в море."],
  ["windows-1253", "Το ποτάμι περνά μέσα από την πόλη και φτάνει στη θάλασσα."],
  ["windows-1254", "Irmak şehrin içinden geçer, dağların ardındaki ışıklı kıyıya ulaşır."],
  ["shift_jis", "この川は町を通って海に流れています。"],
  ["cp949", "이 강은 도시를 지나 바다로 흘러갑니다."],
])("a CSV in %s is read, and the encoding is told", async (encoding, text) => {
  const told = [];
  const table = [
    { id: "1", text: "Plain English comes first. ".repeat(20) },
    { id: "2", text },
  ];
  const onEncoding = (remark) => told.push(remark);
  expect(await values("a.csv", iconv.encode(csv(table), encoding), { onEncoding })).toEqual(table);
  expect(told).toEqual([expect.stringContaining(`was read as ${encoding}.`)]);
});

test.each([
  ["a short word", iconv.encode("The word is мир.", "windows-1251")],
  ["one character", iconv.encode("The word is 河.", "gbk")],
  ["two encodings", Buffer.concat([Buffer.from("café "), iconv.encode("crème brûlée à thé", "cp1252")])],
])("%s is refused, and no encoding is advised", async (_, bytes) => {
  await expect(readTextFile(write("a.txt", bytes), { onEncoding() {} })).rejects.toThrow(
    /does not show which/,
  );
});
