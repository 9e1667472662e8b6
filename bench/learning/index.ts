/** Does it learn? Trains the small model through the real stack. docs/learning.md gives the method. */
import { mkdir } from "node:fs/promises";
import { join, resolve } from "node:path";
import { parseArgs } from "node:util";
import { withCleanUp } from "../../src/base/cleanup.ts";
import { InputError } from "../../src/base/errors.ts";
import type { Benchmark } from "../main.ts";
import { Lab } from "./lab.ts";
import { chooseParts, studySelfPlay } from "./self-play.ts";

/** `npm run bench -- learning self-play [--only PART,...] [--out FOLDER]`. The same folder again goes on. */
export const run: Benchmark = async ({ data, args }) => {
  const { values, positionals } = parseArgs({
    args,
    allowPositionals: true,
    options: { out: { type: "string" }, only: { type: "string" } },
  });
  if (positionals.some((name) => name !== "self-play")) throw new InputError("The experiment is: self-play.");
  const parts = chooseParts(values.only?.split(","));
  const folder = resolve(values.out ?? join("runs", `learning-${Date.now()}`));
  await mkdir(folder, { recursive: true });
  return withCleanUp(async (defer) => ({
    ...(await studySelfPlay(await Lab.open(folder, defer), data, parts)),
    folder,
  }));
};
