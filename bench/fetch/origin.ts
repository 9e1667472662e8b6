/** A public file at a pinned commit, and its rows. */
import { unzipSync } from "fflate";

export interface Origin {
  /** OWNER/REPOSITORY/COMMIT/PATH on GitHub. */
  path: string;
  sha256: string;
}

/** Reads JSON lines, a JSON array, or a ZIP archive of one. The hash has vouched for their shape. */
export function rowsOf<Row>(content: Buffer): Row[] {
  if (content.toString("latin1", 0, 2) === "PK") {
    return Object.values(unzipSync(content)).flatMap((member) => rowsOf<Row>(Buffer.from(member)));
  }
  const text = content.toString().trim();
  return text.startsWith("[") ? JSON.parse(text) : text.split("\n").map((line) => JSON.parse(line));
}
