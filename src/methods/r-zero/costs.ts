import type { Config, PhaseCost } from "../public.ts";

export function costsOf(config: Config): PhaseCost[] {
  const { documentsPerIteration: episodes, challenger, reasoner, rZero } = config;
  const sampled = (questions: number, answers: number): Pick<PhaseCost, "sequences" | "sampledTokens"> => ({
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
      sequencesPerStep: rZero.questionerSequencesPerStep,
    },
    {
      phase: "labelling",
      requests: 2 * rZero.candidates,
      ...sampled(rZero.candidates, rZero.candidates * rZero.labelVotes),
      trainedSequences: 0,
    },
    {
      phase: "solver",
      requests: episodes,
      ...sampled(0, answers),
      trainedSequences: answers,
    },
  ];
}
