/** What each iteration leaves for later ones, and what a whole run showed. */
import { describeGain, estimateDifference } from "../../base/estimates.ts";
import { mean } from "../../base/numbers.ts";
import { grouped } from "../../base/text.ts";
import type { Episode } from "../../runlog/records.ts";
import { type StudyMemory, WRITING } from "./options.ts";

export function remember(episodes: readonly Episode[]): StudyMemory {
  return episodes.map(({ attempts }) =>
    attempts.flatMap(({ task, target, passRate }) => {
      if (!task || (!target && passRate === null)) return [];
      const { question, answer } = task;
      return [
        { question, answer, taught: target !== undefined, right: passRate === null ? null : passRate === 1 },
      ];
    }),
  );
}

export function conclude(memories: readonly StudyMemory[]): string | undefined {
  const written = memories[WRITING];
  if (!written) return undefined;
  const counts = written.map((questions) => questions.filter(({ taught }) => taught).length);
  const covered = counts.filter((count) => count > 0).length;
  const taught = written.flat().filter((question) => question.taught).length;
  const coverage = `Studied ${grouped(taught)} questions on ${grouped(covered)} of ${grouped(counts.length)} documents.`;

  const last = memories.slice(WRITING + 1).at(-1);
  const pairs = written.flatMap((questions, slot) => {
    const after = new Map(last?.[slot]?.map(({ question, right }) => [question, right]));
    return questions
      .filter(({ question, taught }) => !taught && after.has(question))
      .map(({ question, right }) => ({ before: Number(right), after: Number(after.get(question)) }));
  });
  const gain = estimateDifference(pairs.map(({ before, after }) => after - before));
  if (gain === null) return `${coverage} No held-out question was asked twice, so there is no score.`;
  const change = describeGain(
    mean(pairs.map(({ before }) => before)),
    mean(pairs.map(({ after }) => after)),
    gain,
  );
  return `${coverage}\nHeld-out questions on your documents (${grouped(pairs.length)}, model-written): ${change}`;
}
