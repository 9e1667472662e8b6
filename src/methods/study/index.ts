/** Teaches a model its user's documents. It is written as a user's method would be. docs/corpora.md is the guide. */
import PQueue from "p-queue";
import { InputError } from "../../base/errors.ts";
import { sum } from "../../base/numbers.ts";
import { Random } from "../../base/random.ts";
import { grouped } from "../../base/text.ts";
import { learningRateAt } from "../../training/schedule.ts";
import {
  type Attempt,
  type Config,
  defineMethod,
  type MethodDefinition,
  type MethodParts,
} from "../public.ts";
import { type Assignment, Course } from "./course.ts";
import { conclude, notesAt, remember } from "./memory.ts";
import { OPTIONS, type StudyEpisode, type StudyMemory, type StudyOptions } from "./options.ts";
import { examine, review } from "./review.ts";
import { MOST_LESSON_BYTES, REWRITER_PROMPT } from "./rewrites.ts";
import { sectionsOf } from "./sections.ts";
import { warmStart } from "./worked-examples.ts";
import { readQuestion, WRITER_PROMPT, writeForCrossplay, writeSection } from "./writing.ts";

/** Their requests fill several replicas. With more, none would reach the journal until nearly all were done. */
const SECTIONS_AT_ONCE = 16;
const FEWEST_SEQUENCES_PER_STEP = 6;

function configure(config: Config, options: StudyOptions): MethodParts<StudyOptions, StudyMemory> {
  checkOptions(options);
  const queue = new PQueue({ concurrency: SECTIONS_AT_ONCE });
  let course = new Course([], config.iterations, null);
  let { sequencesPerStep } = config.training;

  const play = (episode: StudyEpisode, assignment: Assignment): Promise<Attempt[]> => {
    const { phase, iteration, slot, memories } = episode;
    if (phase === "write") return writeSection(episode, assignment);
    if (phase === "exam") return examine(episode, assignment);
    if (phase === "review") return review(episode, assignment);
    // Until a review, the only marks are those of the held-out questions.
    const { marks = "", heldOut } = notesAt(memories, iteration - course.batches, slot);
    return review(episode, assignment, heldOut ? "" : marks);
  };

  return {
    // The bare question, so that the facts come out in an ordinary chat.
    prompts: {
      writer: WRITER_PROMPT,
      reasoner: "{question}",
      ...(options.rewriteAttempts > 0 && { rewriter: REWRITER_PROMPT }),
    },
    contextTokens: MOST_LESSON_BYTES,
    async open({ corpus, onRemark }) {
      const sections = corpus ? await sectionsOf(corpus, options, new Random(config.seed, "sections")) : [];
      course = new Course(sections, config.iterations, options.sectionsPerIteration);
      const characters = sum(sections.map(({ start, end }) => end - start));
      sequencesPerStep = stepSize(characters, config.training.sequencesPerStep, options);
      const limit = options.mostCharacters === null ? "" : ", as many as options.mostCharacters allows";
      onRemark(
        `To study: ${grouped(characters)} characters${limit}. Sections: ${grouped(sections.length)}. Iterations: ${grouped(course.schedule.length)}.`,
      );
      return undefined;
    },
    schedule: () => course.schedule,
    phase({ iteration }) {
      const name = course.phaseAt(iteration);
      const update = { learningRate: learningRateAt(course.roundAt(iteration), config.training) };
      if (name === "warm-start") return { name, episodes: 1, blocksNext: true, update, play: warmStart };
      const assignments = course.assignmentsAt(iteration);
      return {
        name,
        episodes: assignments.length,
        blocksNext: true,
        update: { ...update, sequencesPerStep },
        play: (episode) => queue.add(() => play(episode, assignments[episode.slot] as Assignment)),
      };
    },
  };
}

function stepSize(characters: number, usual: number, { fullStepCharacters }: StudyOptions): number {
  const scaled = Math.ceil((usual * characters) / (fullStepCharacters ?? characters));
  return Math.min(usual, Math.max(FEWEST_SEQUENCES_PER_STEP, scaled));
}

function checkOptions(options: StudyOptions): void {
  for (const [name, value] of Object.entries(options)) {
    const isSize = /^(section|most|full)/.test(name);
    const [fits, wanted] = name.endsWith("Share")
      ? [value !== null && value >= 0 && value <= 1, "a share from 0 to 1"]
      : [
          (isSize && value === null) || (Number.isInteger(value) && value >= Number(isSize)),
          `a whole number from ${Number(isSize)} up`,
        ];
    if (!fits) throw new InputError(`"options.${name}" must be ${wanted}, but is ${JSON.stringify(value)}.`);
  }
}

export const study: MethodDefinition<StudyOptions, StudyMemory> = defineMethod({
  name: "study",
  options: OPTIONS,
  configure,
  write: writeForCrossplay,
  readTask: (text, { passage }) => readQuestion(text, passage?.text ?? ""),
  remember,
  conclude,
});
