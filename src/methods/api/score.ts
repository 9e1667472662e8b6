import { inspect } from "node:util";
import type { Attempt, Episode, Role } from "../../runlog/records.ts";
import type { Finished } from "../method.ts";
import { centre, withScores } from "../shared/advantages.ts";
import { isValid, passRateOf } from "../shared/attempts.ts";
import { scoreRollouts } from "../shared/reasoner.ts";
import { type Custom, callHook, finiteReward, mistake } from "./hooks.ts";

export function scoreIteration(
  custom: Custom,
  episodes: readonly Episode[],
  history: readonly Finished<unknown>[],
): Episode[] {
  const { definition, options } = custom;
  if (!definition.score) return episodes.map((episode) => scoreEpisode(episode, custom));
  const memories = history.map(({ memo }) => memo);
  const scored = callHook(custom, "score", () => definition.score?.(episodes, { options, memories }));
  // Token ids are found by place, so any other shape would give a reply another's advantage.
  if (!Array.isArray(scored) || scored.map(shapeOf).join() !== episodes.map(shapeOf).join())
    throw mistake(custom, "score must give every episode, attempt and rollout that it got, in their order.");
  const wrong = scored
    .flatMap(({ attempts }) => attempts.flatMap((attempt) => [attempt, ...attempt.rollouts]))
    .flatMap(({ reward, advantage }) => [reward, advantage])
    .filter((value) => value !== null && !Number.isFinite(value));
  if (wrong.length === 0) return scored;
  throw mistake(custom, `score must give finite rewards and advantages, but gave ${inspect(wrong[0])}.`);
}

function shapeOf(episode: Episode | undefined): string {
  return `${episode?.slot}: ${episode?.attempts?.map((attempt) => attempt?.rollouts?.length)}`;
}

function scoreEpisode(episode: Episode, custom: Custom): Episode {
  const { definition, options } = custom;
  const attempts = episode.attempts.map((attempt) => scoreAnswers(attempt, custom));
  if (!definition.challengerReward || attempts.some(({ reply }) => reply === null))
    return { ...episode, attempts };
  const rewards = attempts.map(({ task: written, invalidReason, passRate, openBook, notes = {} }) => {
    const task = invalidReason === null ? written : null;
    const outcome = { task, passRate, openBookPassRate: passRateOf(openBook), notes, options };
    return finiteReward(
      custom,
      "challengerReward",
      notes,
      () => definition.challengerReward?.(outcome) as number,
    );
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
    return finiteReward(custom, "reasonerReward", notes, own);
  });
  const advantages =
    attempt.trainsReasoner && isValid(attempt) ? advantagesOf(custom, rewards, "reasoner") : [];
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
