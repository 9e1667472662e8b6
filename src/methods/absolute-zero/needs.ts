import type { Config, MethodParts, PhaseCost } from "../public.ts";
import { SEEDING } from "./plan.ts";
import { templateOf } from "./setup.ts";
import { TASK_TYPES } from "./tasks.ts";

// Code and numbers take more tokens than prose.
const CHARACTERS_PER_TOKEN = 2;

export function needsOf({
  absoluteZero,
  challenger,
  reasoner,
}: Config): Pick<MethodParts, "packagedPrompts" | "contextTokens"> {
  const prompts: Record<string, string[]> = {};
  for (const type of TASK_TYPES) {
    prompts[templateOf({ role: "propose", type })] = [type === "induction" ? "program" : "references"];
    prompts[templateOf({ role: "solve", type })] = ["question"];
  }
  const taskTokens = Math.ceil(absoluteZero.maxTaskCharacters / CHARACTERS_PER_TOKEN);
  return {
    packagedPrompts: prompts,
    contextTokens: taskTokens + Math.max(challenger.maxTokens, reasoner.maxTokens),
  };
}

export function costsOf({ documentsPerIteration, challenger, reasoner }: Config): PhaseCost[] {
  const seeding = SEEDING.map(({ phase, types }) => {
    const sequences = types.length * documentsPerIteration;
    const sampledTokens = sequences * challenger.maxTokens;
    return { phase, requests: sequences, sequences, sampledTokens, trainedSequences: 0 };
  });
  const proposals = TASK_TYPES.length * documentsPerIteration;
  const solutions = proposals * (reasoner.rolloutsPerTask + 1);
  const selfPlay = {
    phase: "self-play",
    requests: 3 * proposals,
    sequences: proposals + solutions,
    sampledTokens: proposals * challenger.maxTokens + solutions * reasoner.maxTokens,
    trainedSequences: 2 * proposals,
  };
  return [...seeding, selfPlay];
}
