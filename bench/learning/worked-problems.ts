/** The recipe `worked-problems` on worked solutions that people wrote, scored on other people's word problems. */
import { existsSync } from "node:fs";
import { join } from "node:path";
import { Random } from "../../src/base/random.ts";
import { loadConfig } from "../../src/config/load.ts";
import { warmStartIterations } from "../../src/evaluation/schedule.ts";
import { devEvaluations, plainMean } from "../../src/runlog/best.ts";
import type { RunReader } from "../../src/runlog/reader.ts";
import { dataFile } from "../support/data-file.ts";
import { type Change, changeOf, meanGain, meanOf, TEST } from "./answers.ts";
import { toPoints } from "./points.ts";
import { readRows, writeRows } from "./rows.ts";
import { lateTasks } from "./soundness.ts";
import { type Arm, type Experiment, minutesOf, sweep } from "./sweep.ts";

export const WORKED_PARTS: readonly string[] = ["self-play", "fixed-challenger"];
const SEEDS = 2;
const TASKS_TO_READ = 50;

type Result = Change & { dev: number[]; fall: number; minutes: number };

export async function measureWorkedProblems(experiment: Experiment): Promise<object> {
  const file = (name: string): string => dataFile(experiment.data, "worked", `${name}.jsonl`);
  const arm: Arm = {
    extends: "worked-problems",
    corpus: { sources: [file("passages")] },
    evaluation: { data: [{ name: TEST, path: file("test") }], devData: [file("dev")] },
  };
  const runs = await sweep(experiment, "self-play", arm, SEEDS);
  const fixedRuns = await sweep(experiment, "fixed-challenger", { ...arm, ...(await fixedChallenger()) });
  const [selfPlay, fixed] = [
    await Promise.all(runs.map(resultOf)),
    await Promise.all(fixedRuns.map(resultOf)),
  ];
  const [gain, fixedGain] = [meanGain(selfPlay), meanGain(fixed)];
  const tasksToRead = join(experiment.folder, "late-tasks.jsonl");
  return {
    selfPlayGain: gain,
    formGain: meanOf(selfPlay.map(({ formGain }) => formGain)),
    fall: meanOf(selfPlay.map(({ fall }) => fall)),
    challengerEffect: gain === null || fixedGain === null ? null : meanOf([gain - fixedGain]),
    soundShare: runs.length === 0 ? null : await labelledSoundShare(runs, tasksToRead),
    tasksToRead,
    runs: { selfPlay, fixedChallenger: fixed },
  };
}

/** Without the Challenger's sequences there would be fewer optimiser steps, so each step takes fewer in proportion. */
async function fixedChallenger(): Promise<Partial<Arm>> {
  const { groupSize, reasoner, training } = await loadConfig({ recipe: "worked-problems" });
  const rolloutsAndLesson = reasoner.rolloutsPerTask * reasoner.tasksPerDocument + 1;
  const share = rolloutsAndLesson / (rolloutsAndLesson + groupSize);
  return {
    challenger: { train: false },
    training: { sequencesPerStep: Math.floor(training.sequencesPerStep * share) },
  };
}

async function resultOf(run: RunReader): Promise<Result> {
  const dev = (await devEvaluations(run)).map(plainMean);
  return {
    ...(await changeOf(run, warmStartIterations(run.manifest.config))),
    dev: dev.map(toPoints),
    fall: toPoints(Math.max(...dev) - Number(dev.at(-1))),
    minutes: await minutesOf(run),
  };
}

/** No rule can tell whether a question asks for its gold. Null until a reader has set `sound` in each row of the file. */
async function labelledSoundShare(runs: readonly RunReader[], path: string): Promise<number | null> {
  if (!existsSync(path)) {
    const tasks = (await Promise.all(runs.map((run) => lateTasks(run)))).flat();
    const drawn = new Random("late tasks").take(tasks, TASKS_TO_READ);
    await writeRows(
      path,
      drawn.map(({ question, answer }) => ({ question, answer, sound: null })),
    );
  }
  const labels = (await readRows<{ sound: unknown }>(path)).map(({ sound }) => sound);
  if (labels.length === 0 || labels.some((label) => typeof label !== "boolean")) return null;
  return toPoints(labels.filter(Boolean).length / labels.length);
}
