import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { onTestFinished } from "vitest";
import { resolveConfig } from "../../src/config/load.ts";
import type { Settings } from "../../src/config/schema.ts";
import { invalid, newAttempt, newPlay, newRollout, valid } from "../../src/methods/shared/attempts.ts";
import type { Attempt, Episode, Reply, Task } from "../../src/runlog/records.ts";

export const configWith = (settings: Settings = {}) =>
  resolveConfig([{ values: settings, origin: () => "test" }]);

/** A folder that is removed when the test ends. */
export function scratchFolder() {
  const folder = mkdtempSync(join(tmpdir(), "spice-test-"));
  onTestFinished(() => rmSync(folder, { recursive: true, force: true }));
  return folder;
}

export function reply(text: string, fields: Partial<Reply> = {}): Reply {
  return { text, givenCharacters: 0, truncated: false, tokenCount: text.length, policyVersion: 0, ...fields };
}

/** A valid attempt with `right` of its rollouts right. */
export function solvedAttempt(right: number, task: Partial<Task> = {}, rollouts = 8): Attempt {
  const whole = { question: "What is 6 times 7?", answer: "42", type: "Integer", ...task };
  return {
    ...newAttempt(reply(JSON.stringify(whole)), valid(whole)),
    rollouts: Array.from({ length: rollouts }, (_, index) => {
      const correct = index < right;
      const extracted = correct ? whole.answer : String(-1 - index);
      const verdict = { correct, outcome: correct ? "correct" : "wrong", extracted, rule: "test" } as const;
      return newRollout({ reply: reply(`\\boxed{${extracted}}`), verdict });
    }),
  };
}

export const invalidAttempt = () => newAttempt(reply("I have no question."), invalid("no-json"));

export function episodeOf(attempts: Attempt[], fields: Partial<Episode> = {}): Episode {
  const play = newPlay("free-form", attempts, { answerType: "Integer", trainsChallenger: true });
  return { formatVersion: 1, iteration: 0, slot: 0, fault: null, ...play, ...fields };
}
