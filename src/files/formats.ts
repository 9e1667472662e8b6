import { extname } from "node:path";

export type Format = "jsonl" | "json" | "parquet" | "csv" | "tsv" | "text" | "html" | "pdf";

const extensions: Record<Format, readonly string[]> = {
  jsonl: [".jsonl", ".ndjson", ".jsonlines"],
  json: [".json"],
  parquet: [".parquet", ".pq"],
  csv: [".csv"],
  tsv: [".tsv", ".tab"],
  text: [".txt", ".text", ".md", ".markdown", ".mdx", ".rst", ".tex", ".org", ".adoc"],
  html: [".html", ".htm", ".xhtml"],
  pdf: [".pdf"],
};

export const formatList = "JSONL, JSON, Parquet, CSV, TSV, text, Markdown, HTML or PDF";

export function formatByName(name: string): Format | undefined {
  const extension = extname(name.toLowerCase().replace(/\.(gz|gzip|zst|zstd)$/, ""));
  return (Object.keys(extensions) as Format[]).find((format) => extensions[format].includes(extension));
}

/** Whether a file of this format holds rows, rather than one document. */
export function isTable(format: Format | undefined): boolean {
  return format !== undefined && format !== "text" && format !== "html" && format !== "pdf";
}
