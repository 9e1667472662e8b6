/** Plays one role of a definition at a time, on weights that the caller has loaded. */
import type { Attempt } from "../../runlog/records.ts";
import type { RoleByRole } from "../method.ts";
import type { PlayedEpisode } from "./definition.ts";
import { playEpisode, type Shared } from "./episode.ts";
import { type Custom, mistake } from "./hooks.ts";
import { planPhase, type Turn } from "./phases.ts";

export function roleByRole(custom: Custom, shared: Shared, documentCount: () => number): RoleByRole {
  const on = (policy: string): Custom => ({
    ...custom,
    needs: { ...custom.needs, policies: { challenger: policy, reasoner: policy } },
  });
  // The first phase with no memories, so that every checkpoint is asked the same.
  const firstTurn = (): Turn => ({
    ...planPhase(custom, { iteration: 0, documentCount: documentCount(), history: [] }).turn,
    learners: [],
  });
  return {
    write(context, policy, passage) {
      const turn = firstTurn();
      const play: Turn["play"] = (episode) =>
        custom.definition.write?.(episode) ?? firstChallenge(custom, turn, episode);
      return playEpisode(context, on(policy), shared, { ...turn, play }, passage);
    },
    async answer(context, policy, { passage, format, tasks }) {
      const play: Turn["play"] = async (episode) => {
        episode.label({ format });
        const attempts = tasks.map((task) => episode.pose(task));
        await Promise.all(
          attempts.map((attempt, index) => episode.solve(attempt, { purpose: `rollouts-${index}` })),
        );
        return attempts;
      };
      const { attempts } = await playEpisode(context, on(policy), shared, { ...firstTurn(), play }, passage);
      return attempts.map(({ rollouts }) => rollouts.map(({ reply, verdict }) => ({ reply, verdict })));
    },
  };
}

/** `play` is left waiting for its attempts, so that it asks for nothing more. */
function firstChallenge(custom: Custom, { play }: Turn, episode: PlayedEpisode): Promise<Attempt[]> {
  return new Promise((resolve, reject) => {
    const challenge = episode.challenge.bind(episode);
    const forever = (): Promise<never> => new Promise(() => {});
    episode.challenge = (...request) => {
      episode.challenge = forever;
      resolve(challenge(...request));
      return forever();
    };
    const noQuestions = "the first phase called no episode.challenge, so cross-play needs a write.";
    play(episode).then(() => reject(mistake(custom, noQuestions)), reject);
  });
}
