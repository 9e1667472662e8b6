import { extname } from "node:path";

const tables = {
  jsonl: [".jsonl", ".ndjson", ".jsonlines"],
  json: [".json"],
  parquet: [".parquet", ".pq"],
  csv: [".csv"],
  tsv: [".tsv", ".tab"],
  arrow: [".arrow"],
  xlsx: [".xlsx", ".xlsm"],
};

const extensions = {
  ...tables,
  text: [".txt", ".text", ".md", ".markdown", ".mdx", ".rst", ".tex", ".org", ".adoc"],
  html: [".html", ".htm", ".xhtml"],
  pdf: [".pdf"],
  docx: [".docx", ".docm"],
  pptx: [".pptx", ".pptm", ".ppsx"],
  epub: [".epub"],
  zip: [".zip"],
};

export type Format = keyof typeof extensions;

export const tableFormatList = "JSONL, JSON, Parquet, Arrow, CSV, TSV or Excel";
export const formatList =
  "JSONL, JSON, Parquet, Arrow, CSV, TSV, Excel, text, Markdown, HTML, PDF, Word, PowerPoint or EPUB";

export function formatByName(name: string): Format | undefined {
  const extension = extname(name.toLowerCase().replace(/\.(gz|gzip|zst|zstd)$/, ""));
  return (Object.keys(extensions) as Format[]).find((format) => extensions[format].includes(extension));
}

/** Whether a file of this format holds rows, rather than one document. */
export function isTable(format: Format | undefined): boolean {
  return format !== undefined && format in tables;
}

/** Whether a file of this format is a ZIP archive inside. */
export function isZipped(format: Format | undefined): boolean {
  return ["docx", "pptx", "xlsx", "epub", "zip"].includes(String(format));
}

export function isInFirstRelease(format: Format | undefined): boolean {
  return format !== "arrow" && !isZipped(format);
}
