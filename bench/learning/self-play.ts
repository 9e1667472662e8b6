/** The recipe `word-problems` on its own passages, or the data folder's, scored on word problems that people wrote. */
import { existsSync } from "node:fs";
import { writeFile } from "node:fs/promises";
import { join } from "node:path";
import { mean } from "../../src/base/numbers.ts";
import { packagePath } from "../../src/base/package.ts";
import type { CrossplayResult, PairingResult } from "../../src/evaluation/crossplay/records.ts";
import { dataFile } from "../support/data-file.ts";
import { type Answers, type Change, changeOf } from "./answers.ts";
import { drawCurves } from "./chart.ts";
import { command, type Lab, minutesOf } from "./lab.ts";
import { type Points, pointsOf, toPoints } from "./points.ts";
import { lateTasks, soundShareOf } from "./soundness.ts";

/** What each run sets over the recipe. */
const ARMS: Record<string, Record<string, unknown>> = {
  "seed-1": { seed: 1 },
  "seed-2": { seed: 2 },
  "no-corpus": { seed: 1, "challenger.readsDocument": false },
  "fixed-challenger": { seed: 1, "challenger.train": false },
};
export const SELF_PLAY_PARTS: readonly string[] = [...Object.keys(ARMS), "crossplay"];
const CROSSPLAY_DOCUMENTS = 24;

interface ArmResult extends Change {
  lateTasks: number;
  soundShare: number | null;
  /** Sampling, training and loading, without start-up and scoring. */
  minutes: number;
  validRates: (number | null)[];
  passRates: (number | null)[];
}

export async function measureSelfPlay(lab: Lab, data: string, parts: readonly string[]): Promise<object> {
  const given = join(data, "stories", "passages.jsonl");
  const passages = existsSync(given) ? given : packagePath("data", "word-problems", "passages.jsonl");
  const problems = dataFile(data, "stories", "problems.jsonl");
  const train = (name: string): ReturnType<Lab["train"]> =>
    lab.train("word-problems", name, {
      "corpus.sources": [passages],
      "evaluation.everyIterations": 0,
      ...ARMS[name],
    });

  let untrained: Answers | undefined;
  const arms: Record<string, ArmResult> = {};
  for (const name of Object.keys(ARMS).filter((arm) => parts.includes(arm))) {
    const { out, iterations } = await train(name);
    untrained ??= await lab.score(out, 0, problems);
    const late = await lateTasks(out);
    arms[name] = {
      ...changeOf(untrained, await lab.score(out, iterations.length, problems)),
      lateTasks: late.length,
      soundShare: soundShareOf(late),
      minutes: minutesOf(iterations),
      validRates: iterations.map(({ validRate }) => validRate),
      passRates: iterations.map(({ passRate }) => passRate),
    };
  }
  await writeFile(join(lab.folder, "curves.svg"), drawCurves(arms));

  const seeds = [arms["seed-1"], arms["seed-2"]].filter((arm) => arm !== undefined);
  const overSeeds = (figure: (arm: ArmResult) => number | null | undefined): number | null => {
    const value = mean(seeds.flatMap((arm) => figure(arm) ?? []));
    return value === null ? null : toPoints(value / 100);
  };
  const first = parts.includes("crossplay") ? await train("seed-1") : null;
  return {
    selfPlayGain: overSeeds(({ gain }) => gain?.value),
    noCorpusGain: arms["no-corpus"]?.gain?.value ?? null,
    fixedChallengerGain: arms["fixed-challenger"]?.gain?.value ?? null,
    soundShare: overSeeds(({ soundShare }) => soundShare),
    readableGain: overSeeds(({ readableGain }) => readableGain),
    crossplay: first && (await crossplay(lab, first.out, first.iterations.length)),
    arms,
    passages,
  };
}

/** Pass rates when the first or last Challenger meets the first or last Reasoner, on the recipe's own passages. */
async function crossplay(lab: Lab, run: string, last: number): Promise<Record<string, Points | null>> {
  const { challengers, reasoners } = await command<CrossplayResult>(
    ...["crossplay", run, "--vllm", lab.vllmUrl, "--checkpoints", `0,${last}`, "--out", `${run}-crossplay`],
    ...["--corpus", packagePath("data", "word-problems", "passages.jsonl")],
    ...["--documents", String(CROSSPLAY_DOCUMENTS), "--attempts", "3"],
  );
  const passRate = (pairing: PairingResult | undefined): Points | null =>
    pairing && pairing.passRate !== null
      ? pointsOf({ score: pairing.passRate, interval: pairing.interval })
      : null;
  return {
    untrained: passRate(challengers[0]),
    trainedChallenger: passRate(challengers.at(-1)),
    trainedReasoner: passRate(reasoners.at(-1)),
  };
}
