import { countBy } from "../base/numbers.ts";
import { gainsBetween } from "../evaluation/before-after.ts";
import { warmStartIterations } from "../evaluation/schedule.ts";
import { bestEvaluation, devEvaluations } from "../runlog/best.ts";
import type { EvaluationRecord } from "../runlog/evaluations.ts";
import type { IterationRecord } from "../runlog/records.ts";
import type { TestChanges } from "./assessment.ts";
import { benchmarkChange } from "./changes.ts";
import type { Change, RunSummary } from "./data.ts";
import { checkedEvaluations } from "./records.ts";
import type { NamedRun } from "./runs.ts";
import {
  asNullIfUnreadable,
  precedes,
  type Scored,
  scoredIn,
  scoredLater,
  summariesOf,
  widestPair,
} from "./scored.ts";
import { TestQuestions } from "./test-questions.ts";

export type Scores = Pick<RunSummary, "evaluations" | "devEvaluations" | "best" | "compared"> &
  TestChanges & {
    /** Why a gain is missing. */
    remarks: string[];
  };

type Pairing = Pick<Scores, "compared" | "whole" | "sinceWarmStart" | "remarks"> & {
  questions: TestQuestions | null;
};

const UNPAIRED: Pairing = { compared: null, whole: null, sinceWarmStart: null, remarks: [], questions: null };

export const NO_SCORES: Scores = {
  evaluations: [],
  devEvaluations: [],
  best: null,
  compared: null,
  whole: null,
  sinceWarmStart: null,
  remarks: [],
};

/** Boils a run's evaluations down for the page. It reads each one's folder once. */
export class ScoreDigest {
  private readonly known = new Map<string, Scored>();
  private paired: Pairing & { folders: string } = { ...UNPAIRED, folders: "" };

  /** Those of the two evaluations behind the verdict. */
  get questions(): TestQuestions | null {
    return this.paired.questions;
  }

  async update({ reader, laterEvaluations }: NamedRun, records: readonly IterationRecord[]): Promise<Scores> {
    const { layout, manifest } = reader;
    const logged = (folderOf: (iterations: number) => string) => (record: EvaluationRecord) =>
      this.once(folderOf(record.iterations), (folder) => scoredIn(folder, record));
    const tests = await Promise.all([
      ...checkedEvaluations(await reader.evaluations(), layout.evaluations).map(
        logged((at) => layout.evaluation(at)),
      ),
      ...laterEvaluations.map((root) => this.once(root, (folder) => scoredLater(folder, records))),
    ]);
    tests.sort((a, b) => a.summary.iterations - b.summary.iterations);
    const development = await Promise.all(
      checkedEvaluations(await devEvaluations(reader), layout.devEvaluations).map(
        logged((at) => layout.devEvaluation(at)),
      ),
    );
    const folders = tests.map(({ folder }) => folder).join();
    if (folders !== this.paired.folders)
      this.paired = { ...(await pair(tests, warmStartIterations(manifest.config))), folders };
    const { compared, whole, sinceWarmStart, remarks } = this.paired;
    return {
      evaluations: summariesOf(tests),
      devEvaluations: summariesOf(development),
      best: (await bestEvaluation(reader))?.iterations ?? null,
      compared,
      whole,
      sinceWarmStart,
      remarks,
    };
  }

  private async once(folder: string, read: (folder: string) => Promise<Scored>): Promise<Scored> {
    const scored = this.known.get(folder) ?? (await read(folder));
    this.known.set(folder, scored);
    return scored;
  }
}

async function pair(tests: readonly Scored[], warmStart: number): Promise<Pairing> {
  const ends = widestPair(tests);
  const [first, last] = [tests[0], tests.at(-1)];
  if (!ends)
    return {
      ...UNPAIRED,
      remarks: first && last && first !== last ? (await changeBetween(first, last)).remarks : [],
    };
  const [before, after] = ends;
  const warm = tests.find(
    (test) => test.summary.iterations === warmStart && precedes(before, test) && precedes(test, after),
  );
  const since = warm && (await changeBetween(warm, after)).change;
  const { change: whole, remarks } = await changeBetween(before, after);
  const questions = await TestQuestions.open(ends).catch(asNullIfUnreadable);
  return {
    questions,
    whole,
    remarks,
    sinceWarmStart: since ? { ...since, name: "Test score since the warm start" } : null,
    compared: {
      before: before.summary.iterations,
      after: after.summary.iterations,
      counts: countBy(questions?.all.map(({ change }) => change) ?? []),
    },
  };
}

async function changeBetween(
  before: Scored,
  after: Scored,
): Promise<{ change: Change | null; remarks: string[] }> {
  const { gains, remarks } = await gainsBetween(before.folder, after.folder);
  const change = benchmarkChange([before.summary, after.summary], gains);
  const isRefused = gains.length === 0 && remarks.length > 0 && !change?.cutOff;
  return { change: isRefused ? null : change, remarks };
}
