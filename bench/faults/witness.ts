import { existsSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { errorCode } from "../../src/base/errors.ts";
import type { RunLayout } from "../../src/runlog/layout.ts";
import type { Episode, JournalEntry, Reply } from "../../src/runlog/records.ts";

export function repliesOf({ selection, attempts }: Episode): Reply[] {
  return [selection, ...attempts, ...attempts.flatMap(({ rollouts }) => rollouts)].flatMap(
    (holder) => holder?.reply ?? [],
  );
}

function identityOf(episode: Episode): string {
  return JSON.stringify([episode.iteration, episode.slot, repliesOf(episode).map(({ text }) => text)]);
}

/** Remembers the episodes that it has seen in a run's journals. */
export class Witness {
  private readonly seen = new Set<string>();

  constructor(private readonly layout: RunLayout) {}

  get count(): number {
    return this.seen.size;
  }

  journals(): string[] {
    const { journals } = this.layout;
    return existsSync(journals) ? readdirSync(journals).map((file) => join(journals, file)) : [];
  }

  look(): void {
    for (const line of this.journals().flatMap(wholeLines)) {
      this.seen.add(identityOf((JSON.parse(line) as JournalEntry).episode));
    }
  }

  /** Each text bears a stamp of its own, so an episode that was played again counts as lost too. */
  countLost(logged: readonly Episode[]): number {
    const kept = new Set(logged.map(identityOf));
    return [...this.seen].filter((identity) => !kept.has(identity)).length;
  }
}

export function wholeLines(file: string): string[] {
  try {
    return readFileSync(file, "utf8").split("\n").slice(0, -1);
  } catch (error) {
    // A live run removes a journal once its iteration is finished.
    if (errorCode(error) === "ENOENT") return [];
    throw error;
  }
}
