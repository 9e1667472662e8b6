import PQueue from "p-queue";

/** Works on up to `limit` items at once, reading no further ahead. A failure is thrown once the rest have ended. */
export async function forEachAtOnce<T>(
  items: Iterable<T> | AsyncIterable<T>,
  limit: number,
  work: (item: T) => Promise<void>,
): Promise<void> {
  const queue = new PQueue({ concurrency: limit });
  const failures: unknown[] = [];
  try {
    for await (const item of items) {
      await queue.onSizeLessThan(1);
      if (failures.length > 0) break;
      void queue.add(() => work(item).catch((error: unknown) => failures.push(error)));
    }
  } finally {
    await queue.onIdle();
  }
  if (failures.length > 0) throw failures[0];
}

const FAILURES_IN_A_ROW = 20;

/** Tells when a server has failed so many requests in a row that asking it the rest would only take hours. */
export class FailureStreak {
  private streak = 0;
  /** The newest failure's message. */
  lastFailure: string | null = null;

  get isSpent(): boolean {
    return this.streak >= FAILURES_IN_A_ROW;
  }

  succeeded(): void {
    this.streak = 0;
  }

  failed(message: string): void {
    this.streak++;
    this.lastFailure = message;
  }
}
