/** Links the log to a job's groups, by ids of the form ITERATION/SLOT/ROLE[/ATTEMPT[/target]]. */
import type { GradientJob, Group } from "../training/protocol.ts";
import type { Episode, GroupTokens, Reply, Role, Score } from "./records.ts";

const TARGET = "/target";

export function isTarget(groupId: string): boolean {
  return groupId.endsWith(TARGET);
}

/** The groups of a scored episode that have advantages, each joined with its token ids. */
export function groupsOf(episode: Episode, tokens: readonly GroupTokens[]): Group[] {
  return tokens.flatMap(({ role, attempt, promptIds, temperature, completions }): Group[] => {
    const id = [episode.iteration, episode.slot, role, ...(attempt === null ? [] : [attempt])].join("/");
    if (completions[0]?.logprobs === null) {
      const targets = completions.map((completion) => ({ ...completion, advantage: 1 }));
      return [{ id: id + TARGET, promptIds, temperature, completions: targets }];
    }
    const scores: readonly Score[] =
      attempt === null ? episode.attempts : (episode.attempts[attempt]?.rollouts ?? []);
    if (scores.length !== completions.length)
      throw new Error(`Group ${id} has ids for other replies than its own.`);
    const scored = completions.flatMap((completion, index) => {
      const advantage = scores[index]?.advantage ?? null;
      return advantage === null ? [] : [{ ...completion, advantage }];
    });
    return scored.length === 0 ? [] : [{ id, promptIds, temperature, completions: scored }];
  });
}

/** The attempts or rollouts behind a group. `episodes` are its iteration's, in the order of their slots. */
export function membersOf(id: string, episodes: readonly Episode[]): readonly { reply: Reply | null }[] {
  const [, slot, , attempt] = id.split("/").map(Number);
  const attempts = episodes[Number(slot)]?.attempts ?? [];
  return attempt === undefined ? attempts : (attempts[attempt]?.rollouts ?? []);
}

export function countSequences(job: GradientJob | null): Record<Role, number> {
  const counts = { challenger: 0, reasoner: 0 };
  for (const group of job?.steps.flatMap((step) => step.groups) ?? []) {
    counts[group.id.split("/")[2] as Role] += group.completions.length;
  }
  return counts;
}
