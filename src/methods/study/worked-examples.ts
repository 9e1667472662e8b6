/** Shows the model how to write a question, and how to answer one briefly. */
import { readFileSync } from "node:fs";
import { parse } from "yaml";
import { packagePath } from "../../base/package.ts";
import type { Attempt } from "../../runlog/records.ts";
import { cuesIn } from "./excerpts.ts";
import type { StudyEpisode } from "./options.ts";
import { NO_CUE } from "./writing.ts";

interface WorkedExamples {
  /** A text, and then its questions by their answers. */
  writing: [string, Record<string, string>][];
  /** Answers by their questions. */
  answering: Record<string, string>;
}

export const WARM_START_EPISODES = 1;

export function readWorkedExamples(): WorkedExamples {
  return parse(readFileSync(packagePath("data", "study", "worked-examples.yaml"), "utf8"), {
    schema: "failsafe",
  });
}

export async function warmStart(episode: StudyEpisode): Promise<Attempt[]> {
  const { writing, answering } = readWorkedExamples();
  const teach = async (
    question: string,
    answer: string,
    lesson?: Parameters<StudyEpisode["teach"]>[1],
  ): Promise<Attempt> => {
    const attempt = episode.pose({ question, answer });
    await episode.teach(attempt, lesson);
    return attempt;
  };
  return Promise.all([
    ...writing.flatMap(([document, questions]) =>
      Object.entries(questions).map(([answer, question]) => {
        const cue = cuesIn(document).find((each) => answer.includes(each)) ?? NO_CUE;
        const text = `Answer: ${answer}\nQuestion: ${question}`;
        return teach(question, answer, { prompt: "writer", values: { document, cue }, text });
      }),
    ),
    ...Object.entries(answering).map(([question, answer]) => teach(question, answer)),
  ]);
}
