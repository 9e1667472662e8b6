import { type Attempt, type Config, isValid, type Passage, type Random } from "../public.ts";
import { ANSWER_RULES, type AnswerType } from "./answer-types.ts";
import type { FormatChoice } from "./format.ts";
import { shownToChallenger } from "./last-step.ts";
import type { Format, SpiceEpisode } from "./memory.ts";

/** Keeps one stubborn passage from filling a replica. */
const LARGEST_WAVE = 128;

export function challengerTemplate(format: Format, readsDocument: boolean): string {
  return `challenger-${format}${readsDocument ? "" : "-no-document"}`;
}

export function challengerValues(document: string | null, type: AnswerType | null): Record<string, string> {
  return {
    ...(document !== null && { document }),
    ...(type && { answer_type: type, answer_rule: ANSWER_RULES[type].instruction }),
  };
}

/** Samples in waves, until one holds a valid task or the attempts run out. */
export function sampleAttempts(
  episode: SpiceEpisode,
  config: Config,
  { passage, format, answerType }: FormatChoice & { passage: Passage | null },
  recentValidRate: number,
): Promise<Attempt[]> {
  const { challenger, groupSize } = config;
  const values = challengerValues(passage && shownToChallenger(passage.text, config), answerType);
  return episode.challenge(challengerTemplate(format, passage !== null), values, {
    purpose: "attempts",
    model: challenger.endpoint,
    waves: (failures) =>
      Math.min(waveSize(failures, recentValidRate, groupSize), challenger.maxAttempts - failures),
  });
}

/** One group first. Then enough to expect one valid task, and more as failures show this passage to be hard. */
export function waveSize(failures: number, recentValidRate: number, groupSize: number): number {
  if (failures === 0) return groupSize;
  return Math.max(groupSize, Math.min(LARGEST_WAVE, Math.ceil(Math.max(1 / recentValidRate, failures / 2))));
}

/** Keeps the ratio of valid to invalid attempts, but never drops the last valid one. */
export function subsample(attempts: readonly Attempt[], size: number, random: Random): Attempt[] {
  const good = attempts.filter(isValid);
  const bad = attempts.filter((attempt) => !isValid(attempt));
  const goodKept = random.take(good, Math.max(1, Math.round((size * good.length) / attempts.length)));
  const kept = new Set([...goodKept, ...random.take(bad, size - goodKept.length)]);
  return attempts.filter((attempt) => kept.has(attempt));
}
