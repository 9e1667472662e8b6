/** The parts of public question sets that our figures were measured on. */
import { readFileSync } from "node:fs";
import { rowsOf } from "./origin.ts";

interface Paragraph {
  context: string;
  qas: { id: string; question: string; answers: { text: string }[] }[];
}

const CHOSEN: { problemRows: number[]; paragraphs: string[]; bbehRows: number[]; mmluProIds: number[] } =
  JSON.parse(readFileSync(new URL("chosen.json", import.meta.url), "utf8"));
const MOST_ANSWER_WORDS = 3;
const SUPERGPQA_ROWS = 50;

export function wordProblems(content: Buffer): object[] {
  const problems = rowsOf<{ input: string; target: number }>(content).map(({ input, target }) => ({
    question: input.trim().replace(/\s+/g, " "),
    answer: String(target),
  }));
  return CHOSEN.problemRows.flatMap((row) => problems[row] ?? []);
}

export function bbehSample(content: Buffer): object[] {
  const { examples, canary } = JSON.parse(content.toString());
  return [{ examples: CHOSEN.bbehRows.map((row) => examples[row]), canary }];
}

/** From a file of some model's results, less its replies. */
export function mmluProSample(content: Buffer): object[] {
  const results = rowsOf<Record<string, unknown>>(content);
  return CHOSEN.mmluProIds.map((id) => {
    const { pred, generated_text, ...question } = results.find((row) => row.question_id === id) ?? {};
    return question;
  });
}

export function superGpqaSample(content: Buffer): object[] {
  return rowsOf<object>(content).slice(0, SUPERGPQA_ROWS);
}

export function quizDocuments(content: Buffer): object[] {
  return paragraphsOf(content).map(([id, { context }]) => ({ id, text: context.trim() }));
}

export function quizQuestions(content: Buffer): object[] {
  return paragraphsOf(content)
    .flatMap(([document, { qas }]) =>
      qas.map(({ id, question, answers }) => ({
        id,
        document,
        question: question.trim(),
        answer: String(answers[0]?.text),
      })),
    )
    .filter(({ answer }) => answer.trim().split(/\s+/).length <= MOST_ANSWER_WORDS);
}

function paragraphsOf(content: Buffer): [id: string, Paragraph][] {
  const articles: { title: string; paragraphs: Paragraph[] }[] = JSON.parse(content.toString()).data;
  const all = new Map(
    articles.flatMap(({ title, paragraphs }) =>
      paragraphs.map((paragraph, index) => [`${title}-${index}`, paragraph]),
    ),
  );
  return CHOSEN.paragraphs.map((id) => [id, all.get(id) as Paragraph]);
}
