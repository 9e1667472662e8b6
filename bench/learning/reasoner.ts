/** The Reasoner alone, trained on a file of tasks and scored greedily on unseen ones. */
import { writeFile } from "node:fs/promises";
import { join } from "node:path";
import type { QuestionVerdicts } from "../../src/evaluation/records.ts";
import { collect } from "../../src/runlog/reader.ts";
import { readStoredLines } from "../../src/runlog/stored.ts";
import { type Arm, command, type Lab } from "./lab.ts";
import { type Change, changeOf } from "./points.ts";
import { lastWordTasks } from "./tasks.ts";

const ITERATIONS = 16;
const TRAINING_TASKS = 400;
const UNSEEN_TASKS = 100;

export interface ReasonerResult extends Change {
  /** The pass rate in training, by iteration. */
  curve: (number | null)[];
}

export async function studyReasoner(lab: Lab, arm: Arm): Promise<ReasonerResult> {
  const [training, unseen] = [join(lab.folder, "training.jsonl"), join(lab.folder, "unseen.jsonl")];
  await writeFile(training, lastWordTasks("training", TRAINING_TASKS));
  await writeFile(unseen, lastWordTasks("unseen", UNSEEN_TASKS));
  const settings = {
    method: "strong-challenger",
    iterations: ITERATIONS,
    documentsPerIteration: 12,
    "reasoner.maxTokens": 4,
    "challenger.train": false,
    "challenger.taskFile": training,
    ...arm.settings,
  };
  const { out, iterations } = await lab.train({ ...arm, settings });

  const accuracy = async (checkpoint: number): Promise<Map<string, number>> => {
    const folder = `${out}-eval-${checkpoint}`;
    await command(
      ...["eval", out, "--vllm", lab.vllmUrl, "--checkpoint", String(checkpoint)],
      ...["--data", unseen, "--max-tokens", "4", "--out", folder],
    );
    const graded = await collect(readStoredLines<QuestionVerdicts>(join(folder, "verdicts", "unseen.jsonl")));
    return new Map(graded.map(({ id, verdicts }) => [id, Number(verdicts[0]?.correct)]));
  };
  const change = changeOf(await accuracy(0), await accuracy(ITERATIONS));
  return { ...change, curve: iterations.map(({ passRate }) => passRate) };
}
