import type { Config } from "../../config/schema.ts";
import { stepCount } from "../../training/batching.ts";
import type { IterationCost } from "../method.ts";

export function costsOf(config: Config): IterationCost[] {
  const { documentsPerIteration: episodes, challenger, reasoner, rZero, training } = config;
  const sampled = (
    questions: number,
    answers: number,
  ): Pick<IterationCost, "sequences" | "sampledTokens"> => ({
    sequences: questions + answers,
    sampledTokens: questions * challenger.maxTokens + answers * reasoner.maxTokens,
  });
  const questions = episodes * config.groupSize;
  const answers = episodes * reasoner.rolloutsPerTask;
  return [
    {
      phase: "questioner",
      requests: episodes + questions,
      ...sampled(questions, questions * rZero.rewardVotes),
      trainedSequences: questions,
      optimizerSteps: stepCount(questions, rZero.questionerSequencesPerStep),
    },
    {
      phase: "labelling",
      requests: 2 * rZero.candidates,
      ...sampled(rZero.candidates, rZero.candidates * rZero.labelVotes),
      trainedSequences: 0,
      optimizerSteps: 0,
    },
    {
      phase: "solver",
      requests: episodes,
      ...sampled(0, answers),
      trainedSequences: answers,
      optimizerSteps: stepCount(answers, training.sequencesPerStep),
    },
  ];
}
