/** Does it learn? Trains the small model through the real stack. docs/learning.md gives the method. */
import { mkdir, writeFile } from "node:fs/promises";
import { join, resolve } from "node:path";
import { parseArgs } from "node:util";
import { withCleanUp } from "../../src/base/cleanup.ts";
import { InputError } from "../../src/base/errors.ts";
import type { Benchmark } from "../main.ts";
import { EASIER, GUARDS, studyChallenger } from "./challenger.ts";
import { drawCurves, type Panel } from "./chart.ts";
import { type Arm, Lab } from "./lab.ts";
import { type Change, meanGain } from "./points.ts";
import { studyReasoner } from "./reasoner.ts";

type Outcome = Change & { curve: (number | null)[] };

interface Experiment {
  /** The key of its mean gain over the seeds, in points. */
  key: string;
  title: string;
  study(lab: Lab, arm: Arm, data: string): Promise<Outcome>;
  settings: Arm["settings"];
  /** The experiment whose control it shares: at learning rate 0, guards and staleness change no weight. */
  control: string;
}

const SEEDS: readonly number[] = [1, 2];
const STALE: Arm["settings"] = { maxStaleness: 1 };
const challenger = { study: studyChallenger, control: "challenger" };
const reasoner = { study: studyReasoner, control: "reasoner" };

const EXPERIMENTS: Record<string, Experiment> = {
  challenger: { ...challenger, key: "validRateGain", title: "Valid attempts", settings: {} },
  guards: {
    ...challenger,
    key: "guardedValidRateGain",
    title: "Valid attempts, guards on",
    settings: GUARDS,
  },
  easier: {
    ...challenger,
    key: "easierValidRateGain",
    title: "Valid attempts, easier set-up",
    settings: EASIER,
    control: "easier",
  },
  "stale-challenger": {
    ...challenger,
    key: "staleValidRateGain",
    title: "Valid attempts, staleness 1",
    settings: STALE,
  },
  reasoner: { ...reasoner, key: "reasonerGain", title: "Right answers", settings: {} },
  "stale-reasoner": {
    ...reasoner,
    key: "staleReasonerGain",
    title: "Right answers, staleness 1",
    settings: STALE,
  },
};

/** `npm run bench -- learning [EXPERIMENT...] [--out FOLDER]`. The same folder again goes on where it stopped. */
export const run: Benchmark = async ({ data, args }) => {
  const { values, positionals } = parseArgs({
    args,
    allowPositionals: true,
    options: { out: { type: "string" } },
  });
  const names = positionals.length > 0 ? positionals : ["challenger", "reasoner"];
  const chosen = names.map((name): [string, Experiment] => {
    const experiment = EXPERIMENTS[name];
    if (!experiment) throw new InputError(`The experiments are: ${Object.keys(EXPERIMENTS).join(", ")}.`);
    return [name, experiment];
  });
  const folder = resolve(values.out ?? join("runs", `learning-${Date.now()}`));
  await mkdir(folder, { recursive: true });

  return withCleanUp(async (defer) => {
    const lab = await Lab.open(folder, defer);
    const gains: Record<string, number | null> = {};
    const experiments: Record<string, object> = {};
    const panels: Panel[] = [];
    for (const [name, { key, title, study, settings, control: controlName }] of chosen) {
      const started = performance.now();
      const seeds: Outcome[] = [];
      for (const seed of SEEDS) {
        seeds.push(await study(lab, { name: `${name}-seed-${seed}`, settings: { ...settings, seed } }, data));
      }
      const frozen = { ...EXPERIMENTS[controlName]?.settings, seed: SEEDS[0], "training.learningRate": 0 };
      const control = await study(lab, { name: `${controlName}-control`, settings: frozen }, data);
      gains[key] = meanGain(seeds);
      experiments[name] = { seeds, control, minutes: Math.round((performance.now() - started) / 60_000) };
      panels.push({ title, seeds: seeds.map(({ curve }) => curve), control: control.curve });
    }
    await writeFile(join(folder, "curves.svg"), drawCurves(panels));
    return { ...gains, experiments, folder };
  });
};
