import type { Config } from "../../config/schema.ts";
import type { PromptNeeds } from "../../prompts/library.ts";
import { stepCount } from "../../training/batching.ts";
import type { IterationCost, MethodNeeds } from "../method.ts";
import { SEEDING } from "./plan.ts";
import { POLICY, templateOf } from "./setup.ts";
import { TASK_TYPES } from "./tasks.ts";

// Code and numbers take more tokens than prose.
const CHARACTERS_PER_TOKEN = 2;

export function needsOf({ absoluteZero, challenger, reasoner }: Config): MethodNeeds {
  // No episode uses `reasoner`, but evaluation does.
  const prompts: PromptNeeds = { reasoner: ["question"] };
  for (const type of TASK_TYPES) {
    prompts[templateOf({ role: "propose", type })] = [type === "induction" ? "program" : "references"];
    prompts[templateOf({ role: "solve", type })] = ["question"];
  }
  const taskTokens = Math.ceil(absoluteZero.maxTaskCharacters / CHARACTERS_PER_TOKEN);
  return {
    policies: { challenger: POLICY, reasoner: POLICY },
    prompts,
    corpus: false,
    contextTokens: taskTokens + Math.max(challenger.maxTokens, reasoner.maxTokens),
  };
}

export function costsOf({ documentsPerIteration, challenger, reasoner, training }: Config): IterationCost[] {
  const seeding = SEEDING.map(({ phase, types }) => {
    const sequences = types.length * documentsPerIteration;
    const sampledTokens = sequences * challenger.maxTokens;
    return { phase, requests: sequences, sequences, sampledTokens, trainedSequences: 0, optimizerSteps: 0 };
  });
  const proposals = TASK_TYPES.length * documentsPerIteration;
  const solutions = proposals * (reasoner.rolloutsPerTask + 1);
  const selfPlay = {
    phase: "self-play",
    requests: 3 * proposals,
    sequences: proposals + solutions,
    sampledTokens: proposals * challenger.maxTokens + solutions * reasoner.maxTokens,
    trainedSequences: 2 * proposals,
    optimizerSteps: stepCount(2 * proposals, training.sequencesPerStep),
  };
  return [...seeding, selfPlay];
}
