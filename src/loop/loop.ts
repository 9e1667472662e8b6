/**
 * The one training loop. An iteration is played (`play.ts`), then scored, trained on and published (`finish.ts`).
 * Iterations finish in order, and one may begin once all but the last `maxStaleness` before it have finished.
 */
import { type Finished, historyLength } from "../methods/method.ts";
import { EarlyUpdate } from "./early-update.ts";
import { finishIteration } from "./finish.ts";
import type { LoopParts } from "./parts.ts";
import { playIteration } from "./play.ts";

/** Goes on from `history`, adding each iteration to it as it finishes. */
export async function runLoop(parts: LoopParts, history: Finished<unknown>[]): Promise<void> {
  const { config, method, stopper } = parts;
  const inFlight = new Set<Promise<void>>();
  const track = (work: Promise<void>): Promise<void> => {
    const tracked: Promise<void> = work
      .catch((error) => stopper.abort(error))
      .finally(() => inFlight.delete(tracked));
    inFlight.add(tracked);
    return tracked;
  };
  const finishing = new Map<number, Promise<void>>();
  let lastBlocking = history.findLastIndex(({ record }) => record.blocksNext);
  let previous = track(parts.betweenIterations(history.length));

  try {
    for (let iteration = history.length; iteration < config.iterations; iteration++) {
      const known = historyLength(iteration, config.maxStaleness, lastBlocking);
      await finishing.get(known - 1);
      stopper.signal.throwIfAborted();

      const past = history.slice(0, known);
      const plan = method.plan(iteration, past);
      if (plan.blocksNext) lastBlocking = iteration;
      const started = performance.now();
      const early = new EarlyUpdate(parts, { iteration, plan, past });
      void previous.then(() => early.begin());
      const played = track(playIteration(parts, iteration, plan, (entry) => early.add(entry))).then(
        () => (performance.now() - started) / 1000,
      );
      const finished = track(
        Promise.all([played, previous]).then(async ([samplingSeconds]) => {
          stopper.signal.throwIfAborted();
          history.push(await finishIteration(parts, { iteration, plan, past, samplingSeconds }));
        }),
      );
      finishing.set(iteration, finished);
      previous = track(
        finished.then(() => {
          stopper.signal.throwIfAborted();
          return parts.betweenIterations(iteration + 1);
        }),
      );
    }
  } catch (error) {
    stopper.abort(error);
  }
  await Promise.all(inFlight);
  stopper.signal.throwIfAborted();
}
