import type { PromptNeeds } from "../../prompts/library.ts";
import { stepCount } from "../../training/batching.ts";
import type { IterationCost, MethodNeeds } from "../method.ts";
import { asksForFormat, formatsOf } from "./format.ts";
import { challengerTemplate } from "./questions.ts";
import type { Spice } from "./setup.ts";

export function needsOf({ config, policy, challengerPolicy }: Spice): MethodNeeds {
  const { challenger, reasoner, guards } = config;
  const { readsDocument } = challenger;
  const prompts: PromptNeeds = { reasoner: ["question"] };
  if (asksForFormat(config)) prompts["format-selection"] = ["document"];
  if (guards.openBook) prompts["open-book"] = ["document", "question"];
  for (const format of formatsOf(config)) {
    prompts[challengerTemplate(format, readsDocument)] = readsDocument ? ["document"] : [];
  }
  const passageTokens = readsDocument ? config.corpus.maxPassageTokens : 0;
  const answering = challenger.maxTokens + reasoner.maxTokens + (guards.openBook ? passageTokens : 0);
  return {
    policies: { challenger: challengerPolicy, reasoner: policy },
    prompts,
    corpus: readsDocument,
    contextTokens: Math.max(passageTokens + challenger.maxTokens, answering),
  };
}

export function costOf({ config, trainsChallenger }: Spice): IterationCost {
  const { documentsPerIteration: episodes, groupSize, challenger, reasoner, guards } = config;
  const selections = asksForFormat(config) ? 1 : 0;
  const answers = groupSize * (reasoner.rolloutsPerTask + (guards.openBook ? guards.openBookSamples : 0));
  const trainedAnswers = Math.min(reasoner.tasksPerDocument, groupSize) * reasoner.rolloutsPerTask;
  const trainedSequences = episodes * ((trainsChallenger ? groupSize : 0) + trainedAnswers);
  const tokens =
    selections * challenger.maxSelectionTokens +
    groupSize * challenger.maxTokens +
    answers * reasoner.maxTokens;
  return {
    phase: "self-play",
    requests: episodes * (selections + 1 + groupSize * (guards.openBook ? 2 : 1)),
    sequences: episodes * (selections + groupSize + answers),
    sampledTokens: episodes * tokens,
    trainedSequences,
    optimizerSteps: stepCount(trainedSequences, config.training.sequencesPerStep),
  };
}
