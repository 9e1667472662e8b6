/** The recipe `word-problems` on public passages, scored on word problems that people wrote. */
import { existsSync } from "node:fs";
import { writeFile } from "node:fs/promises";
import { join } from "node:path";
import { InputError } from "../../src/base/errors.ts";
import { mean, sum } from "../../src/base/numbers.ts";
import { packagePath } from "../../src/base/package.ts";
import type { CrossplayResult, PairingResult } from "../../src/evaluation/crossplay/records.ts";
import { type Answers, type Change, changeOf, readAnswers } from "./answers.ts";
import { drawCurves } from "./chart.ts";
import { command, type Lab } from "./lab.ts";
import { type Points, pointsOf, toPoints } from "./points.ts";
import { lateTasks, soundShareOf } from "./soundness.ts";

/** What each run sets over the recipe. */
const ARMS: Record<string, Record<string, unknown>> = {
  "seed-1": { seed: 1 },
  "seed-2": { seed: 2 },
  "no-corpus": { seed: 1, "challenger.readsDocument": false },
  "fixed-challenger": { seed: 1, "challenger.train": false },
};
const PARTS: readonly string[] = [...Object.keys(ARMS), "crossplay"];
const CROSSPLAY_DOCUMENTS = 24;

interface ArmResult extends Change {
  lateTasks: number;
  soundShare: number | null;
  /** Sampling, training and loading, without start-up and scoring. */
  minutes: number;
  validRates: (number | null)[];
  passRates: (number | null)[];
}

export function chooseParts(names: readonly string[] = PARTS): readonly string[] {
  if (names.every((name) => PARTS.includes(name))) return names;
  throw new InputError(`--only takes some of: ${PARTS.join(",")}.`);
}

export async function studySelfPlay(lab: Lab, data: string, parts: readonly string[]): Promise<object> {
  const [passages, problems] = [
    join(data, "stories", "passages.jsonl"),
    join(data, "stories", "problems.jsonl"),
  ];
  if (![passages, problems].every(existsSync)) {
    throw new InputError(`${passages} or ${problems} is missing. Give the folder of test data as --data.`);
  }
  const train = (name: string): ReturnType<Lab["train"]> =>
    lab.train(name, { "corpus.sources": [passages], "evaluation.everyIterations": 0, ...ARMS[name] });
  const score = async (run: string, checkpoint: number, name: string): Promise<Answers> => {
    const out = join(lab.folder, `scores-${name}`);
    await command(
      ...["eval", run, "--vllm", lab.vllmUrl, "--checkpoint", String(checkpoint)],
      ...["--data", problems, "--out", out],
    );
    return readAnswers(out);
  };

  let untrained: Answers | undefined;
  const arms: Record<string, ArmResult> = {};
  for (const name of Object.keys(ARMS).filter((arm) => parts.includes(arm))) {
    const { out, iterations } = await train(name);
    untrained ??= await score(out, 0, `before-${name}`);
    const late = await lateTasks(out);
    arms[name] = {
      ...changeOf(untrained, await score(out, iterations.length, name)),
      lateTasks: late.length,
      soundShare: soundShareOf(late),
      minutes: Math.round(sum(iterations.flatMap(({ seconds }) => Object.values(seconds))) / 60),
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
  };
}

/** Pass rates when the first or last Challenger meets the first or last Reasoner, on passages that training never saw. */
async function crossplay(lab: Lab, run: string, last: number): Promise<Record<string, Points | null>> {
  const { challengers, reasoners } = await command<CrossplayResult>(
    ...["crossplay", run, "--vllm", lab.vllmUrl, "--checkpoints", `0,${last}`, "--out", `${run}-crossplay`],
    ...["--corpus", packagePath("corpus", "word-problems", "passages.jsonl")],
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
