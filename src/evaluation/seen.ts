/** Which of an evaluation's questions a run met in training, and the scores without them. */
import { InputError } from "../base/errors.ts";
import { type Estimate, estimateScore } from "../base/estimates.ts";
import { RunReader } from "../runlog/reader.ts";
import type { Episode } from "../runlog/records.ts";
import { tracesOf } from "../runlog/traces.ts";
import type { Activity } from "./activity.ts";
import type { Benchmark } from "./benchmarks/load.ts";
import type { Question } from "./benchmarks/questions.ts";
import type { EvaluationFolder } from "./folder.ts";
import { HeldOutQuestions } from "./held-out.ts";
import { shareRight } from "./scores.ts";

export interface SeenQuestions {
  name: string;
  /** Of the answered questions that the run met. */
  ids: string[];
  /** The score on the others, by the rules. Null if there are none. */
  rest: Estimate | null;
}

/** Searches the whole run, so that all of its checkpoints are scored on the same other questions. */
export async function seenQuestions(
  reader: RunReader,
  folder: EvaluationFolder,
  loaded: readonly Benchmark[],
  activity: Activity,
): Promise<SeenQuestions[]> {
  const { benchmarks } = await folder.manifest();
  const lists: Question[][] = [];
  for (const { name } of benchmarks)
    lists.push(loaded.find(({ plan }) => plan.name === name)?.allQuestions ?? (await folder.questions(name)));
  const questions = lists.flat();
  const heldOut = new HeldOutQuestions(questions.map(({ task }) => task));
  const met = new Set<string | undefined>();
  try {
    for await (const episode of episodesBehind(reader)) {
      activity.signal.throwIfAborted();
      for (const text of trainedTexts(episode))
        for (const index of heldOut.quotedIn(text)) met.add(questions[index]?.id);
    }
  } catch (error) {
    // A user may delete the episodes or move a parent, which does not spoil the scores.
    if (!(error instanceof InputError)) throw error;
    activity.onRemark(
      `warning: not all of the run's training was searched for the questions. ${error.message}`,
    );
  }
  const seen: SeenQuestions[] = [];
  for (const { name } of benchmarks) {
    const answered = (await folder.verdicts(name)).filter(({ fault }) => fault === null);
    const ids = answered.map(({ id }) => id).filter((id) => met.has(id));
    const others = answered.flatMap(({ id, verdicts }) => (met.has(id) ? [] : shareRight(verdicts, "rules")));
    if (ids.length > 0) seen.push({ name, ids, rest: estimateScore(others) });
  }
  return seen;
}

/** A run's finished episodes, and those that led to the checkpoint that it branched from. */
async function* episodesBehind(reader: RunReader): AsyncGenerator<Episode> {
  for (const { iteration } of await reader.iterations()) yield* reader.episodes(iteration);
  for (let { parent } = reader.manifest; parent; parent = parent.parent) {
    const earlier = await RunReader.open(parent.folder);
    if (earlier.manifest.runId !== parent.runId)
      throw new InputError(`${parent.folder} now holds another run than its parent.`);
    for (let iteration = 0; iteration < parent.iterations; iteration++) yield* earlier.episodes(iteration);
  }
}

/** The passage, the tasks, and what the model was told or taught. Its own answers bring in nothing new. */
function trainedTexts(episode: Episode): Set<string> {
  const texts = tracesOf(episode)
    .filter(({ trained }) => trained)
    .flatMap(({ task, prompt, turns, taught }) => [
      episode.passage?.text,
      task?.question,
      ...Object.values(prompt?.values ?? {}),
      ...turns.flatMap(({ message, reply }) => [message, taught ? reply.text : null]),
    ]);
  return new Set(texts.flatMap((text) => text || []));
}
