/** The same problems before and after training, and how much of the change is only form. */
import { estimateDifference, estimateScore } from "../../src/base/estimates.ts";
import { mean, sum } from "../../src/base/numbers.ts";
import { EvaluationFolder } from "../../src/evaluation/folder.ts";
import { collect, type RunReader } from "../../src/runlog/reader.ts";
import type { Reply } from "../../src/runlog/records.ts";
import { type Points, pointsOf, toPoints } from "./points.ts";

/** The name that each experiment gives its test set. */
export const TEST = "test";

export interface Answer {
  id: string;
  gold: string;
  text: string;
  truncated: boolean;
  right: number;
}

export interface Change {
  before: Points | null;
  after: Points | null;
  gain: Points | null;
  /** The part of the gain, in points, that falls on problems with an unreadable reply before or after. */
  formGain: number;
}

/** Whether a reply to a word problem ends on a result. */
export function isReadable({ text, truncated }: Pick<Reply, "text" | "truncated">): boolean {
  return !truncated && /(?:=|Answer:)\s*\$?-?\d[^=]*$/.test(text);
}

/** What the run's own evaluation got after so many iterations. */
export async function answersOf(run: RunReader, iterations: number, name = TEST): Promise<Answer[]> {
  const folder = new EvaluationFolder(run.layout.evaluation(iterations));
  const golds = new Map((await folder.questions(name)).map(({ id, task }) => [id, task.answer]));
  const marks = new Map((await folder.verdicts(name)).map(({ id, verdicts }) => [id, verdicts[0]?.correct]));
  return (await collect(folder.replies(name))).flatMap((question) => {
    const { id } = question;
    const reply = question.fault === null ? question.replies[0] : undefined;
    if (!reply) return [];
    const right = Number(marks.get(id));
    return [{ id, gold: String(golds.get(id)), text: reply.text, truncated: reply.truncated, right }];
  });
}

export async function changeOf(
  run: RunReader,
  from: number,
  to = run.manifest.config.iterations,
  hasForm = isReadable,
): Promise<Change> {
  const before = new Map((await answersOf(run, from)).map((answer) => [answer.id, answer]));
  const pairs = (await answersOf(run, to)).flatMap((last) => {
    const first = before.get(last.id);
    return first ? [{ first, last, gain: last.right - first.right }] : [];
  });
  const ofForm = pairs.filter(({ first, last }) => !hasForm(first) || !hasForm(last));
  return {
    before: pointsOf(estimateScore(pairs.map(({ first }) => first.right))),
    after: pointsOf(estimateScore(pairs.map(({ last }) => last.right))),
    gain: pointsOf(estimateDifference(pairs.map(({ gain }) => gain))),
    formGain: toPoints(sum(ofForm.map(({ gain }) => gain)) / pairs.length),
  };
}

/** Of figures in points. Null if there is none. */
export function meanOf(figures: readonly (number | null | undefined)[]): number | null {
  const value = mean(figures.flatMap((figure) => figure ?? []));
  return value === null ? null : toPoints(value / 100);
}

export function meanGain(changes: readonly Change[]): number | null {
  return meanOf(changes.map(({ gain }) => gain?.value));
}
