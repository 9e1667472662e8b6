import type { Config, MethodParts, PhaseCost } from "../public.ts";
import { asksForFormat, formatsOf } from "./format.ts";
import { teachesFromOpenBook } from "./lessons.ts";
import { challengerTemplate } from "./questions.ts";

type Needs = Pick<MethodParts, "weights" | "packagedPrompts" | "readsDocuments" | "contextTokens">;

function asksOpenBook(config: Config): boolean {
  return config.guards.openBook || teachesFromOpenBook(config);
}

export function needsOf(config: Config): Needs {
  const { challenger, reasoner } = config;
  const { readsDocument } = challenger;
  const prompts: Record<string, string[]> = {};
  if (asksForFormat(config)) prompts["format-selection"] = ["document"];
  if (asksOpenBook(config)) prompts["open-book"] = ["document", "question"];
  for (const format of formatsOf(config)) {
    prompts[challengerTemplate(format, readsDocument)] = readsDocument ? ["document"] : [];
  }
  const passageTokens = readsDocument ? config.corpus.maxPassageTokens : 0;
  const passagesShown = Number(asksOpenBook(config)) + Number(challenger.stepMark !== null);
  const answering = challenger.maxTokens + reasoner.maxTokens + passagesShown * passageTokens;
  return {
    // No phase trains the Challenger's own weights, so they stay as they began.
    weights: { challenger: challenger.weights === "initial" ? "initial" : "policy", reasoner: "policy" },
    packagedPrompts: prompts,
    readsDocuments: readsDocument,
    contextTokens: Math.max(passageTokens + challenger.maxTokens, answering),
  };
}

export function costOf(config: Config): PhaseCost {
  const { documentsPerIteration: episodes, groupSize, challenger, reasoner, guards } = config;
  const selections = asksForFormat(config) ? 1 : 0;
  const answers =
    groupSize * (reasoner.rolloutsPerTask + (asksOpenBook(config) ? guards.openBookSamples : 0));
  const lessons = reasoner.teachUpToPassRate === null ? 0 : 1;
  const trainedAnswers =
    Math.min(reasoner.tasksPerDocument, groupSize) * (reasoner.rolloutsPerTask + lessons);
  const trainedSequences =
    episodes * ((challenger.train ? groupSize : 0) + trainedAnswers) + reasoner.review.tasks;
  const tokens =
    selections * challenger.maxSelectionTokens +
    groupSize * challenger.maxTokens +
    answers * reasoner.maxTokens;
  return {
    phase: "self-play",
    requests: episodes * (selections + 1 + groupSize * (asksOpenBook(config) ? 2 : 1)),
    sequences: episodes * (selections + groupSize + answers),
    sampledTokens: episodes * tokens,
    trainedSequences,
  };
}
