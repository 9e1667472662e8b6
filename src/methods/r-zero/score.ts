import {
  type Attempt,
  type Config,
  type Episode,
  isValid,
  passRateOf,
  type Rollout,
  standardise,
  withScores,
} from "../public.ts";
import { bleuDistances } from "./bleu.ts";
import { clusterSizes } from "./clusters.ts";

/** Scores one iteration, whose questions are all compared for repetition. */
export function scoreEpisodes(episodes: readonly Episode[], config: Config): Episode[] {
  const written = episodes.flatMap(({ attempts, trainsChallenger }) => (trainsChallenger ? attempts : []));
  const distances = bleuDistances(written.map(({ task }) => task?.question ?? ""));
  const sizes = clusterSizes(distances, config.rZero.clusterDistance);
  const repetition = new Map(
    written.map((attempt, index) => [attempt, (sizes[index] ?? 1) / written.length]),
  );

  return episodes.map((episode) => {
    const attempts = episode.attempts.map((attempt) => scoreAnswers(attempt, config));
    if (!episode.trainsChallenger) return { ...episode, attempts };
    const rewards = episode.attempts.map(
      (attempt) => uncertainty(attempt, config) - (repetition.get(attempt) ?? 0),
    );
    return { ...episode, attempts: withScores(attempts, rewards, standardise(rewards)) };
  });
}

function uncertainty(attempt: Attempt, { challenger }: Config): number {
  if (!isValid(attempt)) return challenger.invalidReward;
  const agreement = passRateOf(attempt.rollouts) ?? 0;
  return Math.min(agreement, 1 - agreement);
}

/** Votes earn nothing. */
function scoreAnswers(attempt: Attempt, config: Config): Attempt {
  const passRate = passRateOf(attempt.rollouts);
  if (!attempt.trainsReasoner) return { ...attempt, passRate };
  const rewards = attempt.rollouts.map((rollout) => solverReward(rollout, config));
  return { ...attempt, passRate, rollouts: withScores(attempt.rollouts, rewards, standardise(rewards)) };
}

function solverReward({ verdict }: Rollout, { rZero }: Config): number {
  if (verdict.correct) return 1;
  return verdict.extracted === null ? 0 : rZero.formatWeight;
}
