/** `npm run bench -- fetch [--from URL]`: fills the data folder from the public files' origins. */
import { createHash } from "node:crypto";
import { existsSync } from "node:fs";
import { join } from "node:path";
import { parseArgs } from "node:util";
import { EnvHttpProxyAgent, fetch } from "undici";
import { messageOf, SpiceError } from "../../src/base/errors.ts";
import { notify } from "../../src/cli/output.ts";
import { writeWhole } from "../../src/files/durable.ts";
import type { Benchmark } from "../main.ts";
import { PUBLIC_FILES, type PublicFile } from "./files.ts";
import type { Origin } from "./origin.ts";

export const run: Benchmark = ({ data, args }) => {
  const { values } = parseArgs({
    args,
    options: { from: { type: "string", default: "https://raw.githubusercontent.com" } },
  });
  return fetchFiles(PUBLIC_FILES, values.from, data);
};

/** A file that is there is left alone, so the same command goes on after a failure. */
export async function fetchFiles(
  files: readonly PublicFile[],
  from: string,
  folder: string,
): Promise<{ folder: string; fetched: string[] }> {
  const missing = files.filter(({ path }) => !existsSync(join(folder, path)));
  for (const { path, origins, cut } of missing) {
    notify(`Fetching ${path}`);
    const contents = [];
    for (const origin of origins) contents.push(await downloadPinned(origin, from));
    const lines = cut?.(...contents).map((row) => `${JSON.stringify(row)}\n`);
    await writeWhole(join(folder, path), lines ?? contents.map(String));
  }
  return { folder, fetched: missing.map(({ path }) => path) };
}

async function downloadPinned({ path, sha256 }: Origin, from: string): Promise<Buffer> {
  const url = `${from.replace(/\/$/, "")}/${path}`;
  const bytes = await download(url);
  if (createHash("sha256").update(bytes).digest("hex") === sha256) return bytes;
  throw new SpiceError(
    `${url} is not the file that was pinned, and was not kept. Check --from, and any proxy.`,
  );
}

async function download(url: string): Promise<Buffer> {
  const dispatcher = new EnvHttpProxyAgent();
  try {
    const response = await fetch(url, { dispatcher });
    if (!response.ok) throw new Error(`status ${response.status}`);
    return Buffer.from(await response.arrayBuffer());
  } catch (error) {
    throw new SpiceError(`${url} could not be fetched (${messageOf((error as Error).cause ?? error)}).`);
  } finally {
    await dispatcher.destroy();
  }
}
