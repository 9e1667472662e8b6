import { spawnSync } from "node:child_process";
import { expect, vi } from "vitest";

export const eventually = (check) => vi.waitFor(check, { timeout: 90_000, interval: 100 });

/** A process that has ended but was not yet reaped counts as gone. */
export function isAlive(pid) {
  return /^[^Z]/.test(
    spawnSync("ps", ["-o", "stat=", "-p", String(pid)], { encoding: "utf8" }).stdout.trim(),
  );
}

export const untilGone = (pids) => eventually(() => expect(pids.filter(isAlive)).toEqual([]));
