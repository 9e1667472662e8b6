/** Defences against a Challenger that games its reward. All are off in the paper's recipe. */
import {
  type Attempt,
  type Config,
  type Episode,
  goldStandsIn,
  isValid,
  leaksAnswer,
  type Passage,
  questionFingerprint,
  type Random,
  type Reading,
  refersToDocument,
  shuffleOptions,
  stemOf,
  type Task,
  valid,
} from "../public.ts";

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
function withRepeats(sampled: Episode["sampled"], repeats: number): Episode["sampled"] {
  const { repeated = 0, ...others } = sampled.invalidReasons;
  const invalidReasons = repeats === 0 ? others : { ...others, repeated: repeats };
  return { ...sampled, valid: sampled.valid + repeated - repeats, invalidReasons };
}
