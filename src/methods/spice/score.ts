import type { Attempt, Episode } from "../../runlog/records.ts";
import { centre } from "../advantages.ts";
import { isValid } from "../attempts.ts";
import { scoreRollouts } from "../reasoner.ts";
import { failsOpenBook } from "./guards.ts";
import type { Spice } from "./setup.ts";

/** Each role's advantage is its reward less the mean of its own group. */
export function scoreEpisode(episode: Episode, spice: Spice): Episode {
  const attempts = episode.attempts.map((attempt) => scoreRollouts(attempt, spice.config));
  const rewards = attempts.map((attempt) => challengerReward(attempt, spice));
  const known = rewards.every((reward) => reward !== null);
  const advantages = episode.trainsChallenger && known ? centre(rewards) : [];
  return {
    ...episode,
    attempts: attempts.map((attempt, index) => ({
      ...attempt,
      reward: rewards[index] ?? null,
      advantage: advantages[index] ?? null,
    })),
  };
}

/** Null only in a what-if that makes a task valid for which no rollouts were sampled. */
function challengerReward(attempt: Attempt, { config, reward }: Spice): number | null {
  if (!isValid(attempt)) return config.challenger.invalidReward;
  if (config.guards.openBook && failsOpenBook(attempt)) return 0;
  const { unsolvedReward } = config.challenger;
  if (attempt.passRate === 0 && unsolvedReward !== null) return unsolvedReward;
  return attempt.passRate === null ? null : reward({ passRate: attempt.passRate, task: attempt.task });
}
