import { duration, grouped } from "../base/text.ts";

const EVERY_SECONDS = 15;
/** The first replies come after thousands were begun, so their pace says nothing. */
const SHARE_BEFORE_ESTIMATE = 0.1;

/** Gives a function to call after each piece of work. Now and then it remarks on how far the work is. */
export function progressMeter(what: string, total: number, onRemark: (text: string) => void): () => void {
  const started = performance.now();
  let done = 0;
  let remarkedAt = 0;
  return () => {
    done++;
    const seconds = (performance.now() - started) / 1000;
    if (seconds - remarkedAt < EVERY_SECONDS) return;
    remarkedAt = seconds;
    const left = `, about ${duration((seconds / done) * (total - done))} left`;
    onRemark(
      `${what}: ${grouped(done)} of ${grouped(total)}${done < SHARE_BEFORE_ESTIMATE * total ? "" : left}`,
    );
  };
}
