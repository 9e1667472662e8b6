/** Does it learn? Each experiment is a few sweeps on real vLLM. docs/learning.md gives the method. */
import { mkdir } from "node:fs/promises";
import { join, resolve } from "node:path";
import { parseArgs } from "node:util";
import { InputError } from "../../src/base/errors.ts";
import type { Benchmark } from "../main.ts";
import { BASELINE_PARTS, measureBaselines } from "./baselines.ts";
import { measureSelfPlay, SELF_PLAY_PARTS } from "./self-play.ts";
import { measureStudy, STUDY_PARTS } from "./study.ts";
import type { Experiment } from "./sweep.ts";
import { measureSearch, SEARCH_PARTS } from "./with-search.ts";
import { measureWorkedProblems, WORKED_PARTS } from "./worked-problems.ts";

const EXPERIMENTS: Record<
  string,
  { parts: readonly string[]; measure(experiment: Experiment): Promise<object> }
> = {
  "self-play": { parts: SELF_PLAY_PARTS, measure: measureSelfPlay },
  "worked-problems": { parts: WORKED_PARTS, measure: measureWorkedProblems },
  study: { parts: STUDY_PARTS, measure: measureStudy },
  search: { parts: SEARCH_PARTS, measure: measureSearch },
  baselines: { parts: BASELINE_PARTS, measure: measureBaselines },
};

/**
 * `npm run bench -- learning [EXPERIMENT] [--only PART,...] [--model ID] [--set KEY=VALUE] [--out FOLDER]`.
 * The same folder again goes on.
 */
export const run: Benchmark = async ({ data, args }) => {
  const text = { type: "string" } as const;
  const { values, positionals } = parseArgs({
    args,
    allowPositionals: true,
    options: { out: text, only: text, model: text, set: { ...text, multiple: true } },
  });
  const [name = "self-play", ...others] = positionals;
  const chosen = EXPERIMENTS[name];
  if (!chosen || others.length > 0)
    throw new InputError(`Name one experiment: ${Object.keys(EXPERIMENTS).join(", ")}.`);
  const parts = values.only?.split(",") ?? chosen.parts;
  if (!parts.every((part) => chosen.parts.includes(part))) {
    throw new InputError(`--only takes some of: ${chosen.parts.join(",")}.`);
  }
  const folder = resolve(values.out ?? join("runs", `learning-${Date.now()}`));
  await mkdir(folder, { recursive: true });
  const flags = [
    ...(values.model === undefined ? [] : ["--model", values.model]),
    ...(values.set ?? []).flatMap((assignment) => ["--set", assignment]),
  ];
  return { ...(await chosen.measure({ folder, data, parts, flags })), flags, folder };
};
