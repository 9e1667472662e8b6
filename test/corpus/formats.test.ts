import { gzipSync } from "node:zlib";
import { tableFromArrays, tableToIPC } from "@uwdata/flechette";
import iconv from "iconv-lite";
import { expect, test } from "vitest";
import { range } from "../../src/base/numbers.ts";
import { describeCorpus } from "../../src/corpus/index.ts";
import { joinSplitWords } from "../../src/corpus/reading/pdf/hyphens.ts";
import { jsonl, pdf, zip } from "../files/encoders.ts";
import { docx, links, office, run, xlsx } from "../files/office.ts";
import { all, useScratch } from "../files/scratch.ts";
import { open, textsOf } from "./open.ts";

const { path, write } = useScratch();
const textOf = async (name, content) =>
  (await textsOf(write(name, content), { minDocumentCharacters: 1 })).join("§");
const sentence = "Otters float on their backs.";

test("a PDF's raised and lowered text is marked, and a smaller font on the line is not", async () => {
  const small = (rise, text) => `/F 8 Tf ${rise} Ts (${text}) Tj /F 12 Tf 0 Ts`;
  const page = `(5 x 10) Tj ${small(5, "-6")} ( g of CO) Tj ${small(-2, "2")} ( at e) Tj ${small(5, "kt")} T*
    ${small(5, "235")} (U, the 2) Tj ${small(5, "nd")} ( of A) Tj ${small(0, "4")}`;
  expect(await textOf("a.pdf", pdf([page]))).toBe("5 x 10⁻⁶ g of CO₂ at e^{kt}\n²³⁵U, the 2nd of A4");
});

test("a PDF's words are joined across lines and pages", async () => {
  expect(await textOf("a.pdf", pdf([["The gla-", "cier is re-"], ["treating."]]))).toBe(
    "The glacier is retreating.",
  );
});

test.each([
  ["a self-\nmade map", "a self-made map"],
  ["a salt-\nmarsh, any salt-marsh", "a salt-marsh, any salt-marsh"],
  ["the high-\nway, a highway", "the highway, a highway"],
  ["Franco-\nPrussian, 1870-\n71, y-\naxis, up-to-\ndate", "Franco-Prussian, 1870-71, y-axis, up-to-date"],
  ["pre-\nand post-war, 7 -\nfive", "pre-\nand post-war, 7 -\nfive"],
  ["group O-\nNext, the gla-\n12\n", "group O-\nNext, the gla-\n12\n"],
  ["тем-\nпература, CHAP-\nTER", "температура, CHAPTER"],
])("the hyphens in %j", (text, joined) => {
  expect(joinSplitWords(text)).toBe(joined);
});

test("an Arabic ligature keeps the order of its letters, and the same letters apart keep theirs", async () => {
  const letters = { a: "ا", l: "ل", s: "س", m: "م", L: "لا" };
  expect(await textOf("a.pdf", pdf([["lam mLsla"]], letters))).toBe("السلام مال");
});

test("a Word document gives what its reader sees", async () => {
  const item = (text) => `<w:p><w:pPr><w:numPr><w:numId w:val="1"/></w:numPr></w:pPr>${run(text)}</w:p>`;
  const box = `<w:txbxContent><w:p>${run("In a box")}</w:p></w:txbxContent>`;
  const up = '<w:vertAlign w:val="superscript"/>';
  const math = (text) => `<m:r><m:t>${text}</m:t></m:r>`;
  const body = `
    <w:p>${run("Gla")}<w:r><mc:Choice>${box}</mc:Choice><mc:Fallback>${box}</mc:Fallback></w:r>${run("ciers hold 2")}
      ${run("1", up)}${run("6", up)}<w:del>${run(" cut")}</w:del><w:ins>${run(" tons")}</w:ins>${run("x", "<w:vanish/>")}
      <w:r><w:instrText>PAGE</w:instrText><w:footnoteReference w:id="4"/><w:br/><w:sym w:font="Symbol" w:char="F070"/></w:r></w:p>
    ${item("Melt")}${item("Flow")}
    <w:tbl><w:tr><w:tc><w:p>${run("Ice")}</w:p></w:tc><w:tc><w:p>${run("0.9")}</w:p></w:tc></w:tr></w:tbl>
    <w:p><m:oMath><m:f><m:num>${math(1)}</m:num><m:den><m:sSup><m:e>${math("x")}</m:e><m:sup>${math(2)}</m:sup></m:sSup></m:den></m:f></m:oMath></w:p>`;
  const parts = {
    "word/numbering.xml": `<w:numbering><w:abstractNum w:abstractNumId="0"><w:lvl><w:numFmt w:val="lowerLetter"/>
      <w:lvlText w:val="%1)"/></w:lvl></w:abstractNum><w:num w:numId="1"><w:abstractNumId w:val="0"/></w:num></w:numbering>`,
    "word/footnotes.xml": `<w:footnotes><w:footnote w:id="4"><w:p>${run("Roughly.")}</w:p></w:footnote></w:footnotes>`,
  };
  expect((await textOf("a.docx", docx(body, parts))).split("\n\n")).toEqual([
    "Glaciers hold 2¹⁶ tons[1]\nπ",
    "In a box",
    "a) Melt",
    "b) Flow",
    "Ice | 0.9",
    "$\\frac{1}{x^{2}}$",
    "[1] Roughly.",
  ]);
});

test("slides come in the order of the show, each with its title first and its notes last", async () => {
  const shape = (role, text) =>
    `<p:sp><p:nvSpPr><p:nvPr><p:ph type="${role}"/></p:nvPr></p:nvSpPr><p:txBody><a:p><a:r><a:t>${text}</a:t></a:r></a:p></p:txBody></p:sp>`;
  const deck = office({
    "ppt/presentation.xml":
      '<p:p><p:sldIdLst><p:sldId id="7" r:id="b"/><p:sldId id="8" r:id="a"/></p:sldIdLst></p:p>',
    "ppt/_rels/presentation.xml.rels": links({ a: "slides/1.xml", b: "slides/2.xml" }),
    "ppt/slides/1.xml": `<p:sld>${shape("body", 'Area in m</a:t></a:r><a:r><a:rPr baseline="30000"/><a:t>2')}</p:sld>`,
    "ppt/slides/2.xml": `<p:sld>${shape("body", "They dig.")}${shape("sldNum", "1")}${shape("title", "Moles")}</p:sld>`,
    "ppt/slides/_rels/2.xml.rels": links({ notesSlide: "../notes.xml" }),
    "ppt/notes.xml": `<p:notes>${shape("body", "Mostly at night.")}</p:notes>`,
  });
  expect(await textOf("a.pptx", deck)).toBe("Moles\nThey dig.\n\nMostly at night.\n\nArea in m²");
});

const page = (body) =>
  `<?xml version="1.0"?><html><head><title/><script src="a.js"/></head><body>${body}</body></html>`;
const item = (id, href, more = "") =>
  `<item id="${id}" href="${href}" media-type="application/xhtml+xml" ${more}/>`;
const book = {
  "META-INF/container.xml": '<container><rootfile full-path="b/book.opf"/></container>',
  "b/book.opf": `<package>${item("a", "a.html")}${item("z", "z%201.html")}${item("n", "n.html", 'properties="nav"')}
    ${item("t", "t.html")}${[..."ntza"].map((id) => `<itemref idref="${id}"/>`).join("")}<reference type="toc" href="t.html"/></package>`,
  "b/n.html": page("<h1>Contents</h1>"),
  "b/t.html": page("<p>Contents again</p>"),
  "b/z 1.html": page("<p>First&nbsp;of all.</p>"),
  "b/a.html": page("<p>Then <math><mfrac><mn>1</mn><msup><mn>10</mn><mn>3</mn></msup></mfrac></math>.</p>"),
};

test("a book follows its spine, less its contents, with formulas intact", async () => {
  expect(await textOf("a.epub", zip(book))).toBe("First of all.\n\nThen $\\frac{1}{10^{3}}$.");
});

test("each sheet of a workbook has its own text column, and one with none is reported", async () => {
  const sheets = {
    A: [["text"], [sentence]],
    Sums: [["n"], [4]],
    B: [
      ["n", "body"],
      [1, "Herons wade slowly."],
    ],
  };
  const corpus = await open(write("a.xlsx", xlsx(sheets)));
  expect(await all(corpus.documents())).toMatchObject([
    { id: "a.xlsx/A#1", text: sentence },
    { id: "a.xlsx/B#1" },
  ]);
  expect(corpus.summary.problems).toEqual([
    expect.stringContaining('sheet "Sums" has no evident text column'),
  ]);
});

test("an archive is read as a folder is, and says what it assumed, also from the cache", async () => {
  const file = write(
    "a.zip",
    zip({
      "é/b.docx": docx(`<w:p>${run(sentence)}</w:p>`),
      "../a.txt": iconv.encode("Un café très agréable.", "windows-1252"),
      "c.jsonl.gz": gzipSync(jsonl([{ text: "Herons wade slowly." }])),
      "d.zip": zip({ "e.txt": sentence }),
      "__MACOSX/._a.txt": "Bookkeeping of another system.",
      "f.png": "x",
    }),
  );
  for (const corpus of [await open(file), await open(file)]) {
    expect((await all(corpus.documents())).map(({ id }) => id)).toEqual([
      "a.zip/a.txt",
      "a.zip/c.jsonl.gz#1",
      "a.zip/é/b.docx",
    ]);
    expect(describeCorpus(corpus.summary)).toMatch(
      /f\.png.*a\.txt is not UTF-8, and was read as windows-1252.*d\.zip is an archive inside/s,
    );
  }
});

test("a data set saved to disk gives its rows, and not the copies that `map` left", async () => {
  const arrow = (text) => tableToIPC(tableFromArrays({ text: [text] }), {});
  write("set/train/data-00000-of-00001.arrow", arrow(sentence));
  write("set/train/cache-0123456789abcdef.arrow", arrow("A row that was mapped."));
  for (const name of ["train/state", "train/dataset_info", "dataset_dict"])
    write(`set/${name}.json`, '{"about": "Some words here."}');
  expect(await textsOf(path("set"))).toEqual([sentence]);
});

function altered(bytes, change) {
  change(bytes, bytes.lastIndexOf("PK\x01\x02"));
  return bytes;
}
const blank = gzipSync(Buffer.alloc(24 * 2 ** 20, " "));

test.each([
  ["a.zip", () => zip({ "a.txt": sentence }).subarray(0, -9), /damaged or incomplete ZIP/],
  [
    "a.zip",
    () => altered(zip({ "a.txt": sentence }), (bytes, at) => bytes.writeUInt32LE(1, at + 16)),
    /checksum/,
  ],
  [
    "a.zip",
    () => altered(zip({ "a.txt": sentence }), (bytes, at) => bytes.writeUInt32LE(5, at + 24)),
    /too many bytes/,
  ],
  [
    "a.zip",
    () => altered(zip({ "a.txt": sentence }), (bytes, at) => bytes.writeUInt16LE(1, at + 8)),
    /password/,
  ],
  [
    "a.zip",
    () => altered(zip({ "a.txt": sentence }), (bytes, at) => bytes.writeUInt32LE(2 ** 30, at + 24)),
    /500 times/,
  ],
  [
    "a.zip",
    () => zip(Object.fromEntries(range(4).map((n) => [`${n}.txt.gz`, blank]))),
    /a\.zip unpacks to more than 500/,
  ],
  ["a.docx", () => docx("<w:p>".repeat(300)), /deeper than 200/],
  ["a.docx", () => office({ "word/document.xml": `<w:document><w:p>${run("Cut")}` }), /breaks off/],
  ["a.docx", () => docx("<w:p/>"), /holds no text/],
  ["a.docx", () => Buffer.from("d0cf11e0a1b11ae1", "hex"), /older format, or locked/],
  ["a.odt", () => zip({ "META-INF/manifest.xml": "<m/>" }), /of a kind that is not read/],
  [
    "a.epub",
    () =>
      zip({
        ...book,
        "META-INF/encryption.xml": '<EncryptedData><CipherReference URI="b/a.html"/></EncryptedData>',
      }),
    /DRM/,
  ],
])("%s is refused with its cause: %#", async (name, make, message) => {
  await expect(open(write(name, make()))).rejects.toThrow(message);
});
