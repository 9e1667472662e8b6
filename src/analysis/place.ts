/** An episode of a run, or one attempt or rollout within it. All count from 0. */
export interface Place {
  iteration: number;
  slot: number;
  attempt?: number;
  rollout?: number;
}

export function placeOf({ iteration, slot }: Place): Place {
  return { iteration, slot };
}

/** `12/3 attempt 5`, of which `replay --episode` takes the first word. */
export function describePlace({ iteration, slot, attempt, rollout }: Place): string {
  return [
    `${iteration}/${slot}`,
    ...(attempt === undefined ? [] : [`attempt ${attempt}`]),
    ...(rollout === undefined ? [] : [`rollout ${rollout}`]),
  ].join(" ");
}
