import type { Play, Rollout, Task } from "../runlog/records.ts";
import { newAttempt, newPlay, valid } from "./attempts.ts";

/** The play of a task that came from a file or a buffer, so that only the Reasoner has a group. */
export function givenTaskPlay(format: string, task: Task, rollouts: Rollout[]): Play {
  return newPlay(format, [{ ...newAttempt(null, valid(task)), rollouts, trainsReasoner: true }]);
}
