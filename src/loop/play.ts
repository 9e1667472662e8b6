import { SpiceError } from "../base/errors.ts";
import { range } from "../base/numbers.ts";
import { PromptTooLongError, RequestFailedError } from "../inference/errors.ts";
import { LiveContext } from "../methods/context.ts";
import type { IterationPlan } from "../methods/method.ts";
import { newPlay } from "../methods/shared/attempts.ts";
import { FORMAT_VERSION, type JournalEntry } from "../runlog/records.ts";
import { takesStepsEarly } from "./iteration-job.ts";
import type { LoopParts } from "./parts.ts";
import { withTestQuestionsUntrained } from "./test-questions.ts";

/** A small iteration may draw one bad passage this often by chance. */
const FEW_FAILURES = 4;

/** Plays the episodes that the journal lacks. Each is on disk before it counts as done. */
export async function playIteration(
  parts: LoopParts,
  iteration: number,
  plan: IterationPlan,
  onLogged: (entry: JournalEntry) => void,
): Promise<void> {
  const { services, reader, writer, policies, heldOut, observer, stopper } = parts;
  const done = new Set<number>();
  for await (const entry of reader.journal(iteration)) {
    done.add(entry.episode.slot);
    onLogged(entry);
  }
  const report = (): void =>
    observer.onProgress({ iteration, stage: "sampling", done: done.size, total: plan.episodeCount });
  report();

  const missing = range(plan.episodeCount).filter((slot) => !done.has(slot));
  if (missing.length > 0) policies?.requireUntrained(iteration);
  const log = async (entry: JournalEntry): Promise<void> => {
    await writer.appendEpisode(entry);
    onLogged(entry);
    done.add(entry.episode.slot);
    report();
  };
  const failures = new Map<number, string>();
  const playing = missing.map(async (slot) => {
    // Steps follow the slots, so the first slots are the ones that the trainer waits for.
    const priority = iteration + (takesStepsEarly(parts, plan) ? slot / plan.episodeCount : 0);
    try {
      const played = await plan.play(new LiveContext(services, iteration, slot, priority));
      const untrained = heldOut && withTestQuestionsUntrained(played, heldOut);
      if (untrained)
        observer.onRemark(
          `Episode ${iteration}/${slot} asks a test question. It is left out of training, to keep the test fair.`,
        );
      await log(untrained ?? played);
    } catch (error) {
      // Trying again would build the same prompt, so this fault is counted instead.
      if (error instanceof PromptTooLongError) return log(leftOut(iteration, slot, error.message));
      if (!(error instanceof RequestFailedError)) throw error;
      failures.set(slot, error.message);
      if (failures.size <= Math.max(FEW_FAILURES, plan.episodeCount / 2)) return;
      throw new SpiceError(
        `Requests failed in most episodes of iteration ${iteration}, last in slot ${slot}. ${error.message}`,
      );
    }
  });
  // One failure stops the others, and none is left writing after the run has ended.
  await Promise.all(playing.map((episode) => episode.catch((error) => stopper.abort(error))));

  // Only now is it known that the servers answer other requests. Until then, a resume plays these again.
  if (stopper.signal.aborted) return;
  for (const [slot, fault] of failures) {
    await log(leftOut(iteration, slot, fault));
    const message = `The episode in slot ${slot} of iteration ${iteration} is left out. ${fault}`;
    observer.onEvent({ kind: "warning", message });
  }
}

function leftOut(iteration: number, slot: number, fault: string): JournalEntry {
  return {
    episode: { formatVersion: FORMAT_VERSION, iteration, slot, fault, ...newPlay("none", []) },
    groups: [],
  };
}
