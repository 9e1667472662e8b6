/** Defences against a Challenger that games its reward. All are off in the paper's recipe. */
import type { Random } from "../../base/random.ts";
import type { Config } from "../../config/schema.ts";
import type { Passage } from "../../corpus/types.ts";
import type { Attempt, AttemptTally, Episode, Task } from "../../runlog/records.ts";
import { isValid, passRateOf, type Reading, valid } from "../attempts.ts";
import type { EpisodeContext } from "../method.ts";
import { shuffleOptions } from "../options.ts";
import {
  goldStandsIn,
  leaksAnswer,
  questionFingerprint,
  refersToDocument,
  stemOf,
} from "../question-checks.ts";
import type { Spice } from "./setup.ts";

export function guardTask(
  written: Task,
  passage: Passage | null,
  guards: Config["guards"],
  random: Random,
): Reading {
  const task = guards.shuffleOptions ? shuffleOptions(written, random) : written;
  if (guards.rejectLeakedAnswers && leaksAnswer(written)) return { task, invalidReason: "leaks-answer" };
  if (guards.rejectGoldInQuestion && goldStandsIn(stemOf(written), written)) {
    return { task, invalidReason: "gold-in-question" };
  }
  if (guards.rejectGoldOutsidePassage && passage && !goldStandsIn(passage.text, written)) {
    return { task, invalidReason: "gold-outside-passage" };
  }
  if (guards.rejectDocumentReferences && refersToDocument(task)) {
    return { task, invalidReason: "refers-to-document" };
  }
  return valid(task);
}

/** Makes every question invalid that was asked before: in `earlier`, or by an earlier slot or attempt. */
export function rejectRepeats(episodes: readonly Episode[], earlier: Iterable<string>): Episode[] {
  const seen = new Set(earlier);
  const check = (attempt: Attempt): Attempt => {
    if (!isValid(attempt)) return attempt;
    const fingerprint = questionFingerprint(attempt.task);
    if (seen.has(fingerprint)) return { ...attempt, invalidReason: "repeated" };
    seen.add(fingerprint);
    return attempt;
  };
  return episodes.map((episode) => {
    const attempts = episode.attempts.map(check);
    const repeats = attempts.filter(({ invalidReason }) => invalidReason === "repeated").length;
    return { ...episode, attempts, sampled: withRepeats(episode.sampled, repeats) };
  });
}

/** Moves repeats out of the valid count. A logged tally has its own already, which these replace. */
function withRepeats(sampled: AttemptTally, repeats: number): AttemptTally {
  const { repeated = 0, ...others } = sampled.invalidReasons;
  const invalidReasons = repeats === 0 ? others : { ...others, repeated: repeats };
  return { ...sampled, valid: sampled.valid + repeated - repeats, invalidReasons };
}

/** Has each valid task answered with its passage in sight. */
export async function checkOpenBook(
  context: EpisodeContext,
  { config, mark, policy }: Spice,
  passage: Passage | null,
  attempts: Attempt[],
): Promise<Attempt[]> {
  if (!config.guards.openBook || passage === null) return attempts;
  return Promise.all(
    attempts.map(async (attempt, index) => {
      if (!isValid(attempt)) return attempt;
      const replies = await context.ask({
        purpose: `open-book-${index}`,
        speaker: config.guards.openBookEndpoint ?? policy,
        template: "open-book",
        values: { document: passage.text, question: attempt.task.question },
        count: config.guards.openBookSamples,
        maxTokens: config.reasoner.maxTokens,
        temperature: config.reasoner.temperature,
        trained: false,
      });
      return { ...attempt, openBook: replies.map((reply) => mark(attempt.task, reply)) };
    }),
  );
}

/** A checked task needs more than half of its open-book answers to reach the gold. */
export function failsOpenBook({ openBook }: Pick<Attempt, "openBook">): boolean {
  return (passRateOf(openBook) ?? 1) <= 0.5;
}
