/** Turns a question that a person wrote on a passage into the Challenger's conversation, with one search in it. */
import { InputError } from "../public.ts";
import { goldStandsIn } from "../shared/question-checks.ts";
import { excerptsOf, listResults, type SearchTool } from "../tools/search.ts";
import type { Example } from "../warm-start/examples.ts";
import type { TaughtExample } from "../warm-start/lessons.ts";
import { type SearchOptions, searchLine, taskLine, WRITER_PROMPT } from "./turns.ts";

export function lessonsOf(
  rows: readonly Example[],
  tool: SearchTool,
  { excerptCharacters }: SearchOptions,
  onRemark: (text: string) => void,
): TaughtExample[] {
  const lessons = rows.flatMap((row): TaughtExample[] => {
    if (!("passage" in row))
      throw new InputError(
        'The warm start of search needs the columns "passage", "question" and "answer", and no chats.',
      );
    const [question, answer] = [row.question, row.answer].map((text) => text.replace(/\s+/g, " ")) as [
      string,
      string,
    ];
    const task = { question, answer, type: "String" };
    const hasGold = (text: string): boolean => goldStandsIn(text, task);
    const source = excerptsOf(row.passage, excerptCharacters).find(hasGold);
    if (source === undefined || hasGold(question)) return [];
    const lesson = {
      role: "challenger",
      prompt: WRITER_PROMPT,
      values: { document: source },
      text: searchLine(answer),
      laterTurns: [{ message: listResults(tool.find(answer)), text: taskLine(task) }],
    };
    return [{ task, lesson }];
  });
  const left = rows.length - lessons.length;
  const cause = "their answer appears in the question, or does not appear in the passage";
  if (lessons.length === 0) throw new InputError(`No example of the warm start can be taught: ${cause}.`);
  if (left > 0) onRemark(`${left} of the warm start's ${rows.length} examples are left out, since ${cause}.`);
  return lessons;
}
