import { sum } from "../base/numbers.ts";
import type { Random } from "../base/random.ts";
import type { Group } from "./protocol.ts";

/** As many optimiser steps as the sequences fill, and at least one. */
export function stepCount(sequences: number, sequencesPerStep: number): number {
  return sequences === 0 ? 0 : Math.max(1, Math.floor(sequences / sequencesPerStep));
}

/** Deals whole groups into steps of about equal size, in a drawn order so that each step mixes the roles. */
export function dealIntoSteps(groups: readonly Group[], sequencesPerStep: number, random: Random): Group[][] {
  const total = sum(groups.map(({ completions }) => completions.length));
  const steps: Group[][] = Array.from({ length: stepCount(total, sequencesPerStep) }, () => []);
  let dealt = 0;
  for (const group of random.shuffle(groups)) {
    steps[Math.floor((dealt * steps.length) / total)]?.push(group);
    dealt += group.completions.length;
  }
  return steps.filter((step) => step.length > 0);
}
