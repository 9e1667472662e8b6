/** The episode of each phase. Its format is the phase's name. */
import type { Config } from "../../config/schema.ts";
import type { Attempt, Episode, Play, Task } from "../../runlog/records.ts";
import { isValid, newPlay } from "../attempts.ts";
import { givenTaskPlay } from "../given-task.ts";
import type { Ask, EpisodeContext } from "../method.ts";
import { markAgain, type ReasonerSetup, rollOut } from "../reasoner.ts";
import { filterCandidate, readQuestion, withVotes } from "./questions.ts";

export const QUESTIONER = "questioner";
export const SOLVER = "solver";
export const QUESTIONER_TEMPLATE = "r-zero-questioner";

export async function playQuestioner(context: EpisodeContext, config: Config): Promise<Play> {
  const sampling = { count: config.groupSize, trained: true };
  const attempts = await askAndVote(context, config, sampling, config.rZero.rewardVotes);
  return newPlay("questioner", attempts, { trainsChallenger: true });
}

export async function playLabelling(context: EpisodeContext, config: Config): Promise<Play> {
  const sampling = { count: 1, topP: config.rZero.candidateTopP, trained: false };
  const attempts = await askAndVote(context, config, sampling, config.rZero.labelVotes);
  return newPlay(
    "labelling",
    attempts.map((attempt) => filterCandidate(attempt, config)),
  );
}

export async function playSolver(context: EpisodeContext, solver: ReasonerSetup, task: Task): Promise<Play> {
  const rollouts = await rollOut(context, solver, { task, purpose: "rollouts", trained: true });
  return givenTaskPlay("solver", task, rollouts);
}

export function gradeEpisode(episode: Episode, { config, mark }: ReasonerSetup): Episode {
  const attempts = episode.attempts.map((attempt) => {
    if (attempt.reply === null) return markAgain(attempt, mark);
    const votes = attempt.rollouts.map(({ reply }) => reply);
    const voted = withVotes(readQuestion(attempt.reply), votes, config);
    return episode.format === "labelling" ? filterCandidate(voted, config) : voted;
  });
  return { ...episode, attempts };
}

async function askAndVote(
  context: EpisodeContext,
  config: Config,
  sampling: Pick<Ask, "count" | "topP" | "trained">,
  voteCount: number,
): Promise<Attempt[]> {
  const { challenger, reasoner, rZero } = config;
  const replies = await context.ask({
    purpose: "questions",
    speaker: QUESTIONER,
    template: QUESTIONER_TEMPLATE,
    values: {},
    maxTokens: challenger.maxTokens,
    temperature: challenger.temperature,
    ...sampling,
  });
  return Promise.all(
    replies.map(readQuestion).map(async (attempt, index) => {
      if (!isValid(attempt)) return attempt;
      const votes = await context.ask({
        purpose: `votes-${index}`,
        speaker: SOLVER,
        template: "reasoner",
        values: { question: attempt.task.question },
        count: voteCount,
        maxTokens: reasoner.maxTokens,
        temperature: reasoner.temperature,
        topK: rZero.voteTopK,
        trained: false,
      });
      return withVotes(attempt, votes, config);
    }),
  );
}
