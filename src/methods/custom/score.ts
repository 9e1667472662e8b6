import { inspect } from "node:util";
import type { Attempt, Episode, Role } from "../../runlog/records.ts";
import { centre, withScores } from "../advantages.ts";
import { passRateOf } from "../attempts.ts";
import { scoreRollouts } from "../reasoner.ts";
import { type Custom, callHook, finiteNumber, mistake } from "./hooks.ts";

export function scoreEpisode(episode: Episode, custom: Custom): Episode {
  const { definition, options } = custom;
  const attempts = episode.attempts.map((attempt) => scoreAnswers(attempt, custom));
  if (!definition.challengerReward || attempts.some(({ reply }) => reply === null))
    return { ...episode, attempts };
  const rewards = attempts.map(({ task, passRate, openBook, notes = {} }) => {
    const outcome = { task, passRate, openBookPassRate: passRateOf(openBook), notes, options };
    return finiteNumber(custom, "challengerReward", () => definition.challengerReward?.(outcome) as number);
  });
  const advantages = episode.trainsChallenger ? advantagesOf(custom, rewards, "challenger") : [];
  return { ...episode, attempts: withScores(attempts, rewards, advantages) };
}

function scoreAnswers(attempt: Attempt, custom: Custom): Attempt {
  const { definition, options, config } = custom;
  const { task } = attempt;
  const usual = scoreRollouts(attempt, config);
  if (task === null || !(definition.reasonerReward || definition.advantages)) return usual;
  const rewards = usual.rollouts.map(({ reply: { tokenCount, truncated }, verdict, notes = {}, reward }) => {
    const outcome = { task, verdict, tokenCount, truncated, notes, options };
    const own = (): number =>
      definition.reasonerReward ? definition.reasonerReward(outcome) : Number(reward);
    return finiteNumber(custom, "reasonerReward", own);
  });
  const advantages = attempt.trainsReasoner ? advantagesOf(custom, rewards, "reasoner") : [];
  return { ...usual, rollouts: withScores(usual.rollouts, rewards, advantages) };
}

function advantagesOf(custom: Custom, rewards: number[], role: Role): number[] {
  const { definition } = custom;
  if (!definition.advantages) return centre(rewards);
  const given = callHook(custom, "advantages", () => definition.advantages?.([...rewards], role));
  if (Array.isArray(given) && given.length === rewards.length && given.every(Number.isFinite)) return given;
  throw mistake(
    custom,
    `advantages must give a finite number for each of ${inspect(rewards)}, but gave ${inspect(given)}.`,
  );
}
