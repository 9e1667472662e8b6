/** What the two roles say. Each reply is one line: a search, or the last word. */
import type { NewTask, PlayedTrace, ReadingFacts, Task, Verdict } from "../public.ts";
import { builtInVerdict } from "../shared/marking.ts";
import { goldStandsIn } from "../shared/question-checks.ts";

export const OPTIONS = { searches: 2, results: 3, excerptCharacters: 400, gateSamples: 3 };

export type SearchOptions = typeof OPTIONS;

export const WRITER_PROMPT = "search-writer";

const SEARCH = /^\s*Search:[ \t]*(\S.*)/i;
const TASK = /^\s*Answer:(.+?)\|\s*Question:(.+)/i;
const ANSWER = /^\s*Answer:(.*)/i;

export const searchLine = (query: string): string => `Search: ${query}`;
export const taskLine = ({ answer, question }: NewTask): string =>
  `Answer: ${answer} | Question: ${question}`;

/** After its last search, a role's reply is begun for it, so that it cannot search on. */
export async function searchThenAnswer(trace: PlayedTrace<SearchOptions>): Promise<void> {
  for (let left = trace.options.searches; left > 0; left--) {
    const query = SEARCH.exec(trace.lastReply)?.[1];
    if (query === undefined) return;
    await trace.tell(await trace.call("search", query.trim()), left === 1 ? { start: "Answer:" } : {});
  }
}

export function readTask(text: string, { passage, turns = [] }: ReadingFacts): NewTask | { invalid: string } {
  const [answer, question] = (TASK.exec(text) ?? []).slice(1).map((part) => part.trim());
  if (!answer || !question) return { invalid: "no-question" };
  const results = turns.flatMap(({ message }) => message ?? []);
  if (results.length === 0) return { invalid: "no-search" };
  const task = { question, answer, type: "String" };
  if (goldStandsIn(question, task)) return { invalid: "gold-in-question" };
  // The numbers of the list are no evidence.
  const evidence = [passage?.text, ...results.map((list) => list.replace(/^\d+\. /gm, ""))].join("\n");
  return goldStandsIn(evidence, task) ? task : { invalid: "gold-not-found" };
}

export function verifyAnswer({ task, response }: { task: Task; response: string }): Verdict {
  const answer = ANSWER.exec(response)?.[1]?.trim().replace(/\.$/, "");
  return builtInVerdict(task, answer ? `\\boxed{${answer}}` : "");
}
