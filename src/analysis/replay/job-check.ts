/** Checks that the trainer was sent what the episodes say. It shares no code with the building of a job. */
import type { RunReader } from "../../runlog/reader.ts";
import type { Episode, IterationRecord, Reply, Role, Score } from "../../runlog/records.ts";
import { type Difference, differing } from "./differences.ts";

interface Sequence {
  advantage: number | null;
  tokens: number | undefined;
  logprobs: number | undefined;
}

export async function jobDifferences(
  reader: RunReader,
  record: IterationRecord,
  episodes: readonly Episode[],
): Promise<Difference[]> {
  const { iteration } = record;
  const job = record.update && (await reader.job(iteration));
  const sent = new Map<string, Sequence[]>();
  for (const { id, completions } of job?.steps.flatMap((step) => step.groups) ?? []) {
    const sequences = completions.map(({ advantage, ids, logprobs }) => ({
      advantage,
      tokens: ids.length,
      logprobs: logprobs?.length,
    }));
    sent.set(id, [...(sent.get(id) ?? []), ...sequences]);
  }

  // A KL or entropy term gives a gradient even where the advantage is 0.
  const { klWeight, entropyWeight } = job?.loss ?? reader.manifest.config.training;
  const sequencesOf = (members: readonly (Score & { reply: Reply | null })[]): Sequence[] =>
    members
      .filter(({ advantage }) => advantage !== null && (advantage !== 0 || klWeight > 0 || entropyWeight > 0))
      .map(({ advantage, reply }) => ({ advantage, tokens: reply?.tokenCount, logprobs: reply?.tokenCount }));
  const due = new Map<string, Sequence[]>();
  for (const { slot, attempts } of episodes) {
    due.set(`${iteration}/${slot}/challenger`, sequencesOf(attempts));
    for (const [index, { rollouts, target }] of attempts.entries()) {
      due.set(`${iteration}/${slot}/reasoner/${index}`, sequencesOf(rollouts));
      if (!target || !reader.manifest.trains) continue;
      const given = { advantage: 1, tokens: target.tokenCount, logprobs: undefined };
      due.set(`${iteration}/${slot}/${target.role}/${index}/target`, [given]);
    }
  }

  const count = (role: Role): number =>
    [...sent].flatMap(([id, sequences]) => (id.includes(role) ? sequences : [])).length;
  const counts = { challenger: count("challenger"), reasoner: count("reasoner") };
  return [
    ...[...new Set([...due.keys(), ...sent.keys()])].flatMap((id) => {
      const [, slot, , attempt] = id.split("/").map(Number);
      return differing({ iteration, slot, attempt }, [["job", sent.get(id) ?? [], due.get(id) ?? []]]);
    }),
    ...differing({ iteration }, [["trainedSequences", record.trainedSequences, counts]]),
  ];
}
