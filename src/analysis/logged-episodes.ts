import { z } from "zod";
import { InputError } from "../base/errors.ts";
import type { RunReader } from "../runlog/reader.ts";
import type { Episode } from "../runlog/records.ts";

const figure = z.number().nullable();
const score = { reward: figure, advantage: figure };
const reply = z.object({ text: z.string(), truncated: z.boolean(), tokenCount: z.number() });
const graded = z.object({
  reply,
  verdict: z.object({ correct: z.boolean(), extracted: z.string().nullable() }),
});
const task = z.object({
  question: z.string(),
  answer: z.string(),
  type: z.string(),
  choices: z.array(z.string()).optional(),
});

/** The fields that an analysis would trip over. */
const episodeShape = z.object({
  slot: z.int(),
  format: z.string(),
  passage: z.object({ source: z.string(), text: z.string() }).nullable(),
  selection: z.object({ reply }).nullable(),
  sampled: z.object({ invalidReasons: z.record(z.string(), z.number()) }),
  attempts: z.array(
    z.object({
      reply: reply.nullable(),
      task: task.nullable(),
      passRate: figure,
      ...score,
      rollouts: z.array(graded.extend(score)),
      openBook: z.array(graded),
    }),
  ),
});

/** An iteration's episodes. A log that was edited by hand gets a message that names the place. */
export async function* loggedEpisodes(reader: RunReader, iteration: number): AsyncGenerator<Episode> {
  let line = 0;
  for await (const episode of reader.episodes(iteration)) {
    line++;
    const issue = episodeShape.safeParse(episode).error?.issues[0];
    if (issue) {
      const field = issue.path.join(".") || "the episode";
      throw new InputError(
        `${reader.layout.episodes(iteration)}, line ${line}, is damaged at ${field}: ${issue.message}.`,
      );
    }
    yield episode;
  }
}
