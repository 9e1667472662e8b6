/** A check of gold answers by arithmetic. Training never uses it. */
import { validTasks } from "../../src/analysis/tasks.ts";
import { share } from "../../src/base/numbers.ts";
import { collect, RunReader } from "../../src/runlog/reader.ts";
import type { Task } from "../../src/runlog/records.ts";
import { toPoints } from "./points.ts";

/** The valid tasks of a run's last quarter. */
export async function lateTasks(run: string): Promise<Task[]> {
  const reader = await RunReader.open(run);
  const records = await reader.iterations();
  const late = records.slice(-Math.ceil(records.length / 4));
  const episodes = await Promise.all(late.map(({ iteration }) => collect(reader.episodes(iteration))));
  return episodes.flat().flatMap((episode) => validTasks(episode).map(({ attempt }) => attempt.task));
}

/** The question gives two numbers, and one operation on them gives the gold. It may still ask for something else. */
export function isSound({ question, answer }: Pick<Task, "question" | "answer">): boolean {
  const numbers = (question.match(/\d+/g) ?? []).map(Number);
  const given = numbers.length > 2 ? [...new Set(numbers)] : numbers;
  const [low, high] = [Math.min(...given), Math.max(...given)];
  return given.length === 2 && [high + low, high - low, high * low, high / low].includes(Number(answer));
}

export function soundShareOf(tasks: readonly Task[]): number | null {
  const sound = share(tasks.filter(isSound).length, tasks.length);
  return sound === null ? null : toPoints(sound);
}
