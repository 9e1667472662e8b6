/** One SPICE episode: a passage becomes a group of questions, and each valid question a group of answers. */
import type { Attempt, Play } from "../../runlog/records.ts";
import { isValid, newPlay, tally } from "../attempts.ts";
import type { EpisodeContext } from "../method.ts";
import { rollOut } from "../reasoner.ts";
import { selectFormat } from "./format.ts";
import { checkOpenBook } from "./guards.ts";
import { sampleAttempts, subsample, type ValidRates } from "./questions.ts";
import { drawReasonerTasks } from "./reasoner-tasks.ts";
import type { Spice } from "./setup.ts";

export async function playEpisode(context: EpisodeContext, spice: Spice, recent: ValidRates): Promise<Play> {
  const { config } = spice;
  const passage = config.challenger.readsDocument ? await context.drawPassage() : null;
  const { format, answerType, selection } = await selectFormat(context, spice, passage);
  const sampled = await sampleAttempts(context, spice, { passage, format, answerType }, recent[format]);
  const kept = subsample(sampled, config.groupSize, context.random("subsample"));
  const checked = await checkOpenBook(context, spice, passage, kept);

  // Drawn before the rollouts, so that only theirs need token ids and logprobs.
  const reasonerTasks = drawReasonerTasks(checked.filter(isValid), context, config);

  const attempts = await Promise.all(
    checked.map(async (attempt, index): Promise<Attempt> => {
      if (!isValid(attempt)) return attempt;
      const trained = reasonerTasks.has(attempt);
      const purpose = `rollouts-${index}`;
      const rollouts = await rollOut(context, spice, { task: attempt.task, purpose, trained });
      return { ...attempt, rollouts, trainsReasoner: trained };
    }),
  );
  const { trainsChallenger } = spice;
  return newPlay(format, attempts, {
    passage,
    answerType,
    selection,
    sampled: tally(sampled),
    trainsChallenger,
  });
}
