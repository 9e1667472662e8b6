import { sum } from "../base/numbers.ts";
import type { Random } from "../base/random.ts";
import type { Group } from "./protocol.ts";

/** As many optimiser steps as the sequences fill, and at least one. */
export function stepCount(sequences: number, sequencesPerStep: number): number {
  return sequences === 0 ? 0 : Math.max(1, Math.floor(sequences / sequencesPerStep));
}

/** Deals whole groups into steps of about equal size, in a drawn order so that each step mixes the roles. */
export function dealIntoSteps(groups: readonly Group[], sequencesPerStep: number, random: Random): Group[][] {
  const steps = fillSteps(random.shuffle(groups), sequencesPerStep, (dealt, total, count) =>
    Math.floor((dealt * count) / total),
  );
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
  const steps = fillSteps(groups, sequencesPerStep, (dealt, _total, count) =>
    Math.min(Math.floor(dealt / sequencesPerStep), count - 1),
  );
  const settled = areAll ? steps : steps.slice(0, -1);
  return settled.filter((step) => step.length > 0).map((step) => random.shuffle(step));
}

/** `stepOf` gives a group's step from the sequences before it, all sequences, and the number of steps. */
function fillSteps(
  groups: readonly Group[],
  sequencesPerStep: number,
  stepOf: (dealt: number, total: number, count: number) => number,
): Group[][] {
  const total = sum(groups.map(({ completions }) => completions.length));
  const steps: Group[][] = Array.from({ length: stepCount(total, sequencesPerStep) }, () => []);
  let dealt = 0;
  for (const group of groups) {
    steps[stepOf(dealt, total, steps.length)]?.push(group);
    dealt += group.completions.length;
  }
  return steps;
}
