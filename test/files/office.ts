/** The least that makes an Office file. */
import { zip } from "./encoders.ts";

export const links = (targets: Record<string, string>) =>
  `<Relationships>${Object.entries(targets)
    .map(([id, target]) => `<Relationship Id="${id}" Type="urn:x/${id}" Target="${target}"/>`)
    .join("")}</Relationships>`;

export const office = (parts) => zip({ "[Content_Types].xml": "<Types/>", ...parts });

export const run = (text, properties = "") => `<w:r><w:rPr>${properties}</w:rPr><w:t>${text}</w:t></w:r>`;

export const docx = (body, parts = {}) =>
  office({
    "word/document.xml": `<w:document><w:body>${body}</w:body></w:document>`,
    "word/_rels/document.xml.rels": links({ numbering: "numbering.xml", footnotes: "footnotes.xml" }),
    ...parts,
  });

/** A cell is a text, a number, null for none, or `{ xml }` for its attributes and content. */
export function xlsx(sheets: Record<string, unknown[][]>, after = "") {
  const strings: unknown[] = [];
  const cell = (value, address) => {
    if (value === null) return "";
    if (typeof value === "object") return `<c r="${address}" ${value.xml}</c>`;
    if (typeof value === "number") return `<c r="${address}"><v>${value}</v></c>`;
    return `<c r="${address}" t="s"><v>${strings.push(value) - 1}</v></c>`;
  };
  const row = (cells, at) =>
    `<row r="${at + 1}">${cells.map((value, column) => cell(value, `${"ABCDEF"[column]}${at + 1}`)).join("")}</row>`;
  const titles = Object.keys(sheets);
  const parts = titles.map((title, at) => [
    `xl/s${at}.xml`,
    `<worksheet><sheetData>${sheets[title].map(row).join("")}</sheetData>${after}</worksheet>`,
  ]);
  const listed = titles.map(
    (title, at) =>
      `<sheet name="${title}" r:id="s${at}" state="${title === "Hidden" ? "hidden" : "visible"}"/>`,
  );
  return office({
    ...Object.fromEntries(parts),
    "xl/workbook.xml": `<workbook><sheets>${listed.join("")}</sheets></workbook>`,
    "xl/_rels/workbook.xml.rels": links({
      ...Object.fromEntries(titles.map((_, at) => [`s${at}`, `/xl/s${at}.xml`])),
      sharedStrings: "strings.xml",
      styles: "styles.xml",
    }),
    "xl/strings.xml": `<sst>${strings.map((text) => `<si><t>${text}</t><rPh><t>aid</t></rPh></si>`).join("")}</sst>`,
    "xl/styles.xml":
      '<styleSheet><numFmts><numFmt numFmtId="164" formatCode="d\\.m\\.yy"/></numFmts>' +
      '<cellXfs><xf numFmtId="0"/><xf numFmtId="9"/><xf numFmtId="164"/><xf numFmtId="20"/></cellXfs></styleSheet>',
  });
}
