/** The same problems before and after training, and how much of the change is only form. */

import { estimateDifference, estimateScore } from "../../src/base/estimates.ts";
import { sum } from "../../src/base/numbers.ts";
import { EvaluationFolder } from "../../src/evaluation/folder.ts";
import type { Reply } from "../../src/runlog/records.ts";
import { type Points, pointsOf, toPoints } from "./points.ts";

export type Answers = Map<string, { right: number; readable: boolean }>;

export interface Change {
  before: Points | null;
  after: Points | null;
  gain: Points | null;
  /** The part of the gain, in points, that falls on problems with an unreadable reply before or after. */
  readableGain: number;
  unreadable: { before: number; after: number };
}

export function isReadable({ text, truncated }: Pick<Reply, "text" | "truncated">): boolean {
  return !truncated && /=\s*\$?-?\d[^=]*$/.test(text);
}

export async function readAnswers(root: string): Promise<Answers> {
  const folder = new EvaluationFolder(root);
  const answers: Answers = new Map();
  for (const { name } of (await folder.result()).benchmarks) {
    const verdicts = new Map(
      (await folder.verdicts(name)).map((question) => [question.id, question.verdicts]),
    );
    for await (const question of folder.replies(name)) {
      if (question.fault !== null) continue;
      const right = Number(verdicts.get(question.id)?.[0]?.correct);
      answers.set(question.id, { right, readable: question.replies.every(isReadable) });
    }
  }
  return answers;
}

export function changeOf(before: Answers, after: Answers): Change {
  const pairs = [...after].flatMap(([id, last]) => {
    const first = before.get(id);
    return first ? [{ first, last, gain: last.right - first.right }] : [];
  });
  const ofForm = pairs.filter(({ first, last }) => !first.readable || !last.readable);
  return {
    before: pointsOf(estimateScore(pairs.map(({ first }) => first.right))),
    after: pointsOf(estimateScore(pairs.map(({ last }) => last.right))),
    gain: pointsOf(estimateDifference(pairs.map(({ gain }) => gain))),
    readableGain: toPoints(sum(ofForm.map(({ gain }) => gain)) / pairs.length),
    unreadable: {
      before: pairs.filter(({ first }) => !first.readable).length,
      after: pairs.filter(({ last }) => !last.readable).length,
    },
  };
}
