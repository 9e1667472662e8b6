import { zipSync } from "fflate";
import { parquetWriteBuffer } from "hyparquet-writer";

export const jsonl = (rows) => rows.map((row) => `${JSON.stringify(row)}\n`).join("");

export function csv(rows, delimiter = ",") {
  const quote = (cell) =>
    /["\n]/.test(cell) || `${cell}`.includes(delimiter) ? `"${cell.replaceAll('"', '""')}"` : cell;
  return [Object.keys(rows[0]), ...rows.map(Object.values)]
    .map((cells) => `${cells.map(quote).join(delimiter)}\n`)
    .join("");
}

export function parquet(rows, options = {}) {
  const columnData = Object.keys(rows[0]).map((name) => ({ name, data: rows.map((row) => row[name]) }));
  return Buffer.from(parquetWriteBuffer({ columnData, ...options }));
}

/** A zstd frame of stored blocks, since Node 20 has no compressor. A number is a block of that many line ends. */
export function zstd(...blocks: (string | Uint8Array | number)[]) {
  const parts = blocks.flatMap((block, at) => {
    const isRun = typeof block === "number";
    const body = Buffer.from(isRun ? "\n" : block);
    const header = Buffer.alloc(3);
    header.writeUIntLE(
      ((isRun ? block : body.length) << 3) | (isRun ? 2 : 0) | Number(at === blocks.length - 1),
      0,
      3,
    );
    return [header, body];
  });
  return Buffer.concat([Buffer.from("28b52ffd0058", "hex"), ...parts]);
}

export const zip = (files: Record<string, string | Uint8Array>, options = {}) =>
  Buffer.from(
    zipSync(
      Object.fromEntries(Object.entries(files).map(([name, content]) => [name, Buffer.from(content)])),
      options,
    ),
  );

/** A PDF with a page for each list of lines, or for each string of operators. `letters` says what codes stand for. */
export function pdf(pages: (string[] | string)[], letters: Record<string, string> = {}) {
  const hex = (text) => Buffer.from(text, "utf16le").swap16().toString("hex");
  const pairs = Object.entries(letters).map(([code, text]) => `<${hex(code).slice(2)}> <${hex(text)}>`);
  const map = `1 begincodespacerange <00> <ff> endcodespacerange ${pairs.length} beginbfchar ${pairs.join(" ")} endbfchar`;
  const toUnicode = pairs.length > 0 ? `/ToUnicode ${3 + 2 * pages.length} 0 R` : "";
  const font = `/Font << /F << /Type /Font /Subtype /Type1 /BaseFont /Helvetica ${toUnicode} >> >>`;
  const objects = [
    "<< /Type /Catalog /Pages 2 0 R >>",
    `<< /Type /Pages /Count ${pages.length} /Kids [${pages.map((_, at) => `${3 + 2 * at} 0 R`).join(" ")}] >>`,
    ...pages.flatMap((lines, at) => {
      const operators = typeof lines === "string" ? lines : lines.map((line) => `(${line}) Tj T*`).join(" ");
      const stream = `BT /F 12 Tf 72 720 Td 14 TL ${operators} ET`;
      return [
        `<< /Type /Page /Parent 2 0 R /MediaBox [0 0 612 792] /Resources << ${font} >> /Contents ${4 + 2 * at} 0 R >>`,
        `<< /Length ${stream.length} >>\nstream\n${stream}\nendstream`,
      ];
    }),
    `<< /Length ${map.length} >>\nstream\n${map}\nendstream`,
  ];
  let body = "%PDF-1.4\n";
  let table = `xref\n0 ${objects.length + 1}\n0000000000 65535 f \n`;
  for (const [at, object] of objects.entries()) {
    table += `${String(body.length).padStart(10, "0")} 00000 n \n`;
    body += `${at + 1} 0 obj\n${object}\nendobj\n`;
  }
  return `${body}${table}trailer\n<< /Size ${objects.length + 1} /Root 1 0 R >>\nstartxref\n${body.length}\n%%EOF\n`;
}
