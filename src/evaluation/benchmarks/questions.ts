import { deriveSeed, Random } from "../../base/random.ts";
import { grouped } from "../../base/text.ts";
import { inDrawnOrder, type ReadTask } from "../../methods/task-file/reading/index.ts";
import type { Task } from "../../runlog/records.ts";
import { digest } from "../digest.ts";

export interface Question {
  /** A hash of its text, so that it is the same in every copy of the benchmark. */
  id: string;
  task: Task;
}

/** A repeated row is no new trial, and would narrow the interval. */
export function withoutRepeats(tasks: readonly ReadTask[]): { tasks: ReadTask[]; warnings: string[] } {
  const goldsByQuestion = new Map<string, Set<string>>();
  const even = (text: string): string => text.replace(/\s+/g, " ");
  const distinct = tasks.filter(({ task }) => {
    const golds = goldsByQuestion.get(even(task.question)) ?? new Set();
    goldsByQuestion.set(even(task.question), golds);
    return golds.size < golds.add(even(task.answer)).size;
  });
  const warnings: string[] = [];
  if (distinct.length < tasks.length) {
    warnings.push(
      `Its ${grouped(tasks.length)} rows hold ${grouped(distinct.length)} distinct questions. Each is asked and counted once.`,
    );
  }
  const disputed = [...goldsByQuestion].filter(([, golds]) => golds.size > 1).map(([question]) => question);
  if (disputed.length > 0) {
    warnings.push(
      `Questions that come again with another answer, and count once for each: ${grouped(disputed.length)}, ` +
        `such as ${JSON.stringify(disputed[0]?.slice(0, 60))}. They may need a context.`,
    );
  }
  return { tasks: distinct, warnings };
}

export function questionsOf(tasks: readonly ReadTask[], seed: number): Question[] {
  const seen = new Map<string, number>();
  return tasks.map((read) => {
    const hash = digest(read.task.question);
    const repeats = seen.get(hash) ?? 0;
    seen.set(hash, repeats + 1);
    const id = repeats === 0 ? hash : `${hash}-${repeats + 1}`;
    return { id, task: inDrawnOrder(read, new Random(seed, "options", id)) };
  });
}

/** Ranked by a hash, so the order of the rows changes nothing, and a smaller subset lies within a larger. */
export function chooseSubset(questions: readonly Question[], limit: number | null, seed: number): Question[] {
  if (limit === null) return [...questions];
  const ranked = questions.map((question) => ({ question, rank: deriveSeed(seed, "subset", question.id) }));
  return ranked
    .sort((a, b) => a.rank - b.rank)
    .slice(0, limit)
    .map(({ question }) => question);
}
