/** One SPICE episode: a passage becomes a group of questions, and each valid question a group of answers. */
import { type Attempt, type Config, isValid } from "../public.ts";
import { selectFormat } from "./format.ts";
import { needsLesson, teachesFromOpenBook, teachFromOpenBook, teachFromSteps } from "./lessons.ts";
import { recentValidRate, type SpiceEpisode } from "./memory.ts";
import { sampleAttempts, subsample } from "./questions.ts";
import { drawReasonerTasks } from "./reasoner-tasks.ts";

export async function writeQuestions(episode: SpiceEpisode, config: Config): Promise<Attempt[]> {
  const passage = config.challenger.readsDocument ? await episode.passage() : null;
  const choice = await selectFormat(episode, config, passage);
  episode.label(choice);
  const validRate = recentValidRate(episode.memories, choice.format);
  const sampled = await sampleAttempts(episode, config, { ...choice, passage }, validRate);
  return subsample(sampled, config.groupSize, episode.draws("subsample"));
}

export async function playEpisode(episode: SpiceEpisode, config: Config): Promise<Attempt[]> {
  const attempts = await writeQuestions(episode, config);
  const forEachValid = (ask: (attempt: Attempt, index: number) => Promise<unknown>): Promise<unknown> =>
    Promise.all(attempts.map((attempt, index) => isValid(attempt) && ask(attempt, index)));

  const { openBook, openBookEndpoint: model, openBookSamples: count } = config.guards;
  const solveOpenBook = (attempt: Attempt, index: number): Promise<number> =>
    episode.solveOpenBook(attempt, { purpose: `open-book-${index}`, model, count });
  if (openBook) await forEachValid(solveOpenBook);
  // Drawn before the rollouts, so that only theirs need token ids and logprobs.
  const trained = drawReasonerTasks(attempts.filter(isValid), episode, config);
  await forEachValid(async (attempt, index) => {
    await episode.solve(attempt, { purpose: `rollouts-${index}`, train: trained.has(attempt) });
    if (!teachesFromOpenBook(config) || !needsLesson(attempt, config)) return;
    if (!openBook) await solveOpenBook(attempt, index);
    await teachFromOpenBook(episode, attempt);
  });
  await teachFromSteps(episode, attempts, config);
  return attempts;
}
