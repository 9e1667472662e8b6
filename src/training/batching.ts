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

/**
 * The same in the groups' own order, with what is left over in the last step. While `areAll` is false, it gives only
 * the steps that further groups cannot change.
 */
export function cutIntoSteps(
  groups: readonly Group[],
  sequencesPerStep: number,
  random: Random,
  areAll: boolean,
): Group[][] {
  const total = sum(groups.map(({ completions }) => completions.length));
  const steps: Group[][] = Array.from({ length: stepCount(total, sequencesPerStep) }, () => []);
  let dealt = 0;
  for (const group of groups) {
    steps[Math.min(Math.floor(dealt / sequencesPerStep), steps.length - 1)]?.push(group);
    dealt += group.completions.length;
  }
  const settled = areAll ? steps : steps.slice(0, -1);
  return settled.filter((step) => step.length > 0).map((step) => random.shuffle(step));
}
