/** A few questions of a benchmark as the model will get them, so that a misread file shows before any sampling. */
import { optionLetter } from "../../methods/shared/options.ts";
import type { Task } from "../../runlog/records.ts";
import type { Benchmark } from "./load.ts";

export interface Preview {
  examples: Task[];
  unusedColumns: string[];
  warnings: string[];
}

const SHOWN_CHARACTERS = 1200;

export function previewOf({ questions, unusedColumns, warnings }: Benchmark, count: number): Preview {
  return { examples: questions.slice(0, count).map(({ task }) => task), unusedColumns, warnings };
}

export function describePreview(name: string, { examples, unusedColumns }: Preview): string[] {
  return [
    ...examples.flatMap((task, at) => [
      "",
      `${name}, question ${at + 1}:`,
      indented(task.question),
      indented(goldLine(task)),
    ]),
    ...(unusedColumns.length > 0
      ? ["", `Columns of ${name} that are not used: ${printable(unusedColumns.join(", "))}`]
      : []),
  ];
}

function goldLine({ answer, aliases = [], choices }: Task): string {
  const chosen = choices?.find((_, at) => optionLetter(at) === answer);
  const others = aliases.length > 0 ? `  (also right: ${aliases.join(" | ")})` : "";
  return `Gold: ${answer}${chosen === undefined ? "" : `) ${chosen}`}${others}`;
}

/** The question and its options stand at the end of a long text, so the middle is what is cut. */
function indented(text: string): string {
  const half = SHOWN_CHARACTERS / 2;
  const shown = text.length > SHOWN_CHARACTERS ? `${text.slice(0, half)} […] ${text.slice(-half)}` : text;
  return printable(shown).replace(/^(?=.)/gm, "  ");
}

/** Control characters in a file must not reach the terminal. */
function printable(text: string): string {
  return text.replace(/[^\P{Cc}\n\t]/gu, " ");
}
