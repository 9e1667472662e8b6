/** Turns a task that a person wrote on a passage into the reply that the Challenger should have given. */
import type { Config } from "../public.ts";
import { ANSWER_RULES } from "./answer-types.ts";
import { NO_WORKED_SOLUTION, shownToChallenger, solutionIn, withoutFacts } from "./last-step.ts";
import { challengerValues } from "./questions.ts";
import { readFreeForm } from "./reading/index.ts";

export interface Anchor {
  passage: string;
  question: string;
  answer: string;
}

export interface AnchorLesson {
  values: Record<string, string>;
  text: string;
}

/** A string is the reason why the Challenger's own attempt would be invalid if it said the same. */
export function anchorLesson(anchor: Anchor, replyStart: string, config: Config): AnchorLesson | string {
  const { passage, answer } = anchor;
  const { challenger } = config;
  const solution = solutionIn(passage, config);
  if (challenger.stepMark !== null && !solution) return NO_WORKED_SOLUTION;
  const question = solution ? withoutFacts(anchor.question, solution) : anchor.question;
  const type = challenger.answerTypes.find((name) => ANSWER_RULES[name].accepts(answer));
  if (type === undefined) return "wrong-answer-type";
  const line = question.replace(/\s+/g, " ");
  const spellings =
    challenger.replyForm === "json"
      ? [
          `{"question": ${JSON.stringify(question)}, "answer": ${JSON.stringify(answer)}, "answer_type": "${type}"}`,
        ]
      : [
          `Question: ${line}\nAnswer: ${answer}`,
          `Answer: ${answer}\nQuestion: ${line}`,
          `Word problem: ${line} Answer: ${answer}`,
        ];
  const text = spellings.find((spelling) => spelling.startsWith(replyStart));
  if (text === undefined) return "prompt-begins-another-reply";
  const { invalidReason } = readFreeForm(text, type, challenger);
  return invalidReason ?? { values: challengerValues(shownToChallenger(passage, config), type), text };
}
