import type { Config } from "../config/schema.ts";
import type { Attempt, Rollout, Task } from "../runlog/records.ts";
import { centre, relativeToMean } from "./advantages.ts";
import { isValid, newRollout, passRateOf } from "./attempts.ts";
import type { GradeReply } from "./marking.ts";
import type { EpisodeContext } from "./method.ts";

export interface ReasonerSetup {
  config: Config;
  mark: GradeReply;
  policy: string;
}

/** Samples and marks the Reasoner's answers. Its prompt is given the question and nothing else. */
export async function rollOut(
  context: EpisodeContext,
  { config, mark, policy }: ReasonerSetup,
  { task, purpose, trained }: { task: Task; purpose: string; trained: boolean },
): Promise<Rollout[]> {
  const { rolloutsPerTask, maxTokens, temperature } = config.reasoner;
  const replies = await context.ask({
    purpose,
    speaker: policy,
    template: "reasoner",
    values: { question: task.question },
    count: rolloutsPerTask,
    maxTokens,
    temperature,
    trained,
  });
  return replies.map((reply) => newRollout(mark(task, reply)));
}

/** Marks an attempt's logged answers again, against its task as it now stands. */
export function markAgain(attempt: Attempt, mark: GradeReply): Attempt {
  const { task } = attempt;
  if (task === null) return attempt;
  return {
    ...attempt,
    rollouts: attempt.rollouts.map(({ reply, notes }) => ({
      ...newRollout(mark(task, reply)),
      ...(notes && { notes }),
    })),
    openBook: attempt.openBook.map(({ reply }) => mark(task, reply)),
  };
}

/** DAPO's soft penalty, which rises in a line over the last tokens that are allowed. */
function overlongPenaltyOf(
  { reply }: Rollout,
  { maxTokens, overlongTokens, overlongPenalty }: Config["reasoner"],
): number {
  const excess = reply.tokenCount - (maxTokens - overlongTokens);
  return overlongTokens > 0 && excess > 0 ? overlongPenalty * Math.min(1, excess / overlongTokens) : 0;
}

/** The Reasoner earns 1 or 0, less any penalty, compared within the group that trains it. */
export function scoreRollouts(attempt: Attempt, { reasoner }: Config): Attempt {
  const rewards = attempt.rollouts.map(
    (rollout) => Number(rollout.verdict.correct) - overlongPenaltyOf(rollout, reasoner),
  );
  const advantagesOf = reasoner.advantage === "relative" ? relativeToMean : centre;
  const advantages = attempt.trainsReasoner && isValid(attempt) ? advantagesOf(rewards) : [];
  return {
    ...attempt,
    passRate: passRateOf(attempt.rollouts),
    rollouts: attempt.rollouts.map((rollout, index) => ({
      ...rollout,
      reward: rewards[index] ?? null,
      advantage: advantages[index] ?? null,
    })),
  };
}
