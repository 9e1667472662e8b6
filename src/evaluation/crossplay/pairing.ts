import { estimateScore } from "../../base/estimates.ts";
import { share, sum } from "../../base/numbers.ts";
import { passRateOf } from "../../methods/shared/attempts.ts";
import type { Checkpoint } from "../../runlog/records.ts";
import type { CrossplayResult, PairingResult } from "./records.ts";
import { type CrossplayRunner, fits } from "./runner.ts";

/** The weights of both roles after some iterations. They are the same, unless the Challenger has its own. */
export interface Player {
  iterations: number;
  challenger: Checkpoint;
  reasoner: Checkpoint;
}

/** Each checkpoint is loaded once, and the fixed one twice: first to write, and last to answer everyone. */
export async function playAll(
  runner: CrossplayRunner,
  players: readonly Player[],
  fixed: Player,
): Promise<Pick<CrossplayResult, "challengers" | "reasoners">> {
  await runner.questionsBy(fixed.challenger);
  for (const { challenger, reasoner } of players) {
    await runner.questionsBy(challenger);
    await runner.answersBy(reasoner, fixed.challenger);
  }
  const challengers: PairingResult[] = [];
  const reasoners: PairingResult[] = [];
  for (const player of players) {
    challengers.push(await meet(runner, { ...player, reasoner: fixed.reasoner }));
    reasoners.push(await meet(runner, { ...player, challenger: fixed.challenger }));
  }
  return { challengers, reasoners };
}

/** A document is one trial, since its questions and their answers tend to go the same way. */
async function meet(
  runner: CrossplayRunner,
  { iterations, challenger, reasoner }: Player,
): Promise<PairingResult> {
  const written = await runner.questionsBy(challenger);
  const answered = await runner.answersBy(reasoner, challenger);
  const tallies = written.filter(fits).map(({ sampled }) => sampled);
  const documents = answered.filter(fits).map(({ answers }) => answers);
  const estimate = estimateScore(documents.flatMap((answers) => passRateOf(answers.flat()) ?? []));
  return {
    iterations,
    passRate: estimate?.score ?? null,
    interval: estimate?.interval ?? [0, 1],
    documents: documents.length,
    tooLong: written.length - tallies.length + answered.length - documents.length,
    questions: documents.flat().length,
    validRate: share(sum(tallies.map(({ valid }) => valid)), sum(tallies.map(({ attempts }) => attempts))),
    truncated: documents.flat(2).filter(({ reply }) => reply.truncated).length,
  };
}
