/** The baseline: a run's own requests, put through the same samplers one phase at a time, with no controller. */
import { range, sum } from "../../src/base/numbers.ts";
import type { Episode, Reply } from "../../src/runlog/records.ts";
import { blocksOf } from "./prefix-cache.ts";
import { type Request, Sampler, type SamplerRates } from "./sampler.ts";
import type { Vocabulary } from "./vocabulary.ts";

export type Phases = readonly (readonly Request[])[];

/** Selections, questions, rollouts. The templates' text and the attempts that were dropped are left out. */
export function phasesOf(episodes: readonly Episode[], vocabulary: Vocabulary, tokenWeight: number): Phases {
  const request = (prompt: string, replies: readonly (Reply | null | undefined)[]): Request => {
    const ids = vocabulary.encode(prompt);
    const replyTokens = replies.flatMap((reply) => (reply ? tokenWeight * reply.tokenCount : []));
    return { promptTokens: ids.length, blocks: blocksOf(ids, ""), replyTokens };
  };
  const repliesOf = (members: readonly { reply: Reply | null }[]): (Reply | null)[] =>
    members.map(({ reply }) => reply);
  const answered = episodes.flatMap(({ attempts }) => attempts).filter(({ rollouts }) => rollouts.length > 0);
  return [
    episodes.map(({ passage, selection }) => request(passage?.text ?? "", [selection?.reply])),
    episodes.map(({ passage, attempts }) => request(passage?.text ?? "", repliesOf(attempts))),
    answered.map(({ task, rollouts }) => request(task?.question ?? "", repliesOf(rollouts))),
  ];
}

export function replyTokensOf(phases: Phases): number {
  return sum(phases.flat().flatMap(({ replyTokens }) => replyTokens));
}

/** Requests are dealt in turn, which keeps each document's selection and questions on one sampler. */
export function lockstepSeconds(phases: Phases, replicas: number, rates: SamplerRates): number {
  const samplers = range(replicas).map(() => new Sampler(rates));
  let now = 0;
  for (const requests of phases) {
    for (const sampler of samplers) sampler.advanceTo(now);
    for (const [index, request] of requests.entries()) samplers[index % replicas]?.submit(request);
    for (const sampler of samplers) sampler.runUntilIdle();
    now = Math.max(...samplers.map((sampler) => sampler.now));
  }
  return now;
}
