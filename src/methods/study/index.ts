/** Teaches a model its user's documents. It is written as a user's method would be. docs/study.md is the guide. */
import type { MethodDefinition, Phase, PhaseContext } from "../public.ts";
import { conclude, remember } from "./memory.ts";
import { OPTIONS, type StudyEpisode, type StudyMemory, type StudyOptions } from "./options.ts";
import { examine, review } from "./review.ts";
import { WARM_START_EPISODES, warmStart } from "./worked-examples.ts";
import { readQuestion, WRITER_PROMPT, writeQuestions } from "./writing.ts";

const PHASES: Record<string, MethodDefinition<StudyOptions, StudyMemory>["play"]> = {
  "warm-start": warmStart,
  write: writeQuestions,
  drill: (episode) => review(episode, { asksFirst: false }),
  review: (episode) => review(episode, { asksFirst: true }),
  exam: examine,
};

/** Asking a question costs about as much as training on it, so it is done only every other round. */
function phase({ iteration, iterations, documentCount }: PhaseContext<StudyOptions, StudyMemory>): Phase {
  if (iteration === 0) return { name: "warm-start", episodes: WARM_START_EPISODES, blocksNext: true };
  const round = iteration % 2 === 0 ? "drill" : "review";
  const name = iteration === 1 ? "write" : iteration === iterations - 1 ? "exam" : round;
  return { name, episodes: documentCount, blocksNext: true };
}

export const study: MethodDefinition<StudyOptions, StudyMemory> = {
  name: "study",
  options: OPTIONS,
  // The bare question, so that the facts come out in an ordinary chat.
  prompts: { writer: WRITER_PROMPT, reasoner: "{question}" },
  phase,
  readTask: (text, { passage }) => readQuestion(text, passage?.text ?? ""),
  play: async (episode: StudyEpisode) => (await PHASES[episode.phase]?.(episode)) ?? [],
  remember,
  conclude,
};
