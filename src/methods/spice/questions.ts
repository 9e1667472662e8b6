import type { Random } from "../../base/random.ts";
import type { Passage } from "../../corpus/types.ts";
import type { Attempt } from "../../runlog/records.ts";
import { isValid, newAttempt } from "../attempts.ts";
import type { EpisodeContext } from "../method.ts";
import { askInWaves } from "../waves.ts";
import { ANSWER_RULES } from "./answer-types.ts";
import type { Format, FormatChoice } from "./format.ts";
import { readAttempt } from "./reading/index.ts";
import type { Spice } from "./setup.ts";

export type ValidRates = Record<Format, number>;

/** Keeps one stubborn passage from filling a replica. */
const LARGEST_WAVE = 128;

export function challengerTemplate(format: Format, readsDocument: boolean): string {
  return `challenger-${format}${readsDocument ? "" : "-no-document"}`;
}

/** Samples in waves, until one holds a valid task or the attempts run out. */
export async function sampleAttempts(
  context: EpisodeContext,
  { config, challenger, trainsChallenger }: Spice,
  { passage, format, answerType }: Omit<FormatChoice, "selection"> & { passage: Passage | null },
  recentValidRate: number,
): Promise<Attempt[]> {
  const { maxAttempts, maxTokens, temperature } = config.challenger;
  const values = {
    ...(passage && { document: passage.text }),
    ...(answerType && { answer_type: answerType, answer_rule: ANSWER_RULES[answerType].instruction }),
  };
  const place = { iteration: context.iteration, slot: context.slot, passage, format, answerType };
  const replies = await askInWaves(context, {
    after: (failures) =>
      failures >= maxAttempts
        ? null
        : {
            purpose: `attempts-from-${failures}`,
            speaker: challenger,
            template: challengerTemplate(format, passage !== null),
            values,
            count: Math.min(waveSize(failures, recentValidRate, config.groupSize), maxAttempts - failures),
            maxTokens,
            temperature,
            trained: trainsChallenger,
          },
    isEnough: (reply) => readAttempt(reply, place, config).invalidReason === null,
  });
  return replies.map((reply) => newAttempt(reply, readAttempt(reply, place, config)));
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
