import type { Random } from "../../base/random.ts";
import type { Task } from "../../runlog/records.ts";

export const OPTION_COUNT = 4;

export function optionLetter(index: number): string {
  return String.fromCharCode(65 + index);
}

// Markers that start a line are tried first, since "point A. Then" can occur inside a stem or an option.
const MARKERS: readonly RegExp[] = [
  /^[ \t]*(?:[-*] )?\**\(?([A-J])[).:]\**[ \t]*/gm,
  /^[ \t]*(?:[-*] )?\**(?:(?:Option|Choice) |\[)?([A-J])(?:\]|[).:]|\*\*[).:]| [-–—] )\**[ \t]*/gm,
  /(?<=^|[\s,;?])\(?([A-J])\)\s*/g,
  /(?<=^|\s)([A-J])[.:]\s+/g,
  /(?<=^|\s)\(?([a-j])\)\s+/g,
  /^[ \t]*(?:[-*] )?([a-j])[.:][ \t]+/gm,
  /(?<=^|\s)([a-j])\.\s+/g,
];

/** Finds the last run of options A, B, C... in a question. */
export function splitOptions(question: string): { stem: string; choices: string[] } | null {
  const runs = MARKERS.map((pattern) => lastRun([...question.matchAll(pattern)]));
  // Two or three markers may be part of the stem, as in "gas (A) and gas (B)".
  const run = runs.find(({ length }) => length >= OPTION_COUNT) ?? runs.find(({ length }) => length >= 2);
  if (!run) return null;
  const choices = run.map((marker, index) =>
    question
      .slice(marker.index + marker[0].length, run[index + 1]?.index)
      .trim()
      .replace(/[,;]$/, ""),
  );
  return { stem: question.slice(0, run[0]?.index).trim(), choices };
}

/** The longest sequence of markers that counts up from A; the last of them on a tie. */
function lastRun(markers: readonly RegExpExecArray[]): RegExpExecArray[] {
  let best: RegExpExecArray[] = [];
  let run: RegExpExecArray[] = [];
  for (const marker of markers) {
    const letter = marker[1]?.toUpperCase();
    if (letter === "A") run = [marker];
    else if (letter === optionLetter(run.length)) run = [...run, marker];
    if (run.length >= best.length) best = run;
  }
  return best;
}

export function choiceTask(stem: string, choices: readonly string[], goldIndex: number): Task {
  const lines = choices.map((choice, index) => `${optionLetter(index)}) ${choice}`);
  return {
    question: [stem, ...lines].join("\n"),
    answer: optionLetter(goldIndex),
    type: "choice",
    choices: [...choices],
  };
}

const DEPENDS_ON_ORDER = /\b(?:of the above|[A-D],? (?:and|or|nor) [A-D])\b/;

/** The same task with its options in a drawn order, unless an option speaks of the others. */
export function shuffleOptions(task: Task, random: Random): Task {
  const split = task.choices && splitOptions(task.question);
  if (!split || split.choices.some((choice) => DEPENDS_ON_ORDER.test(choice))) return task;
  const entries = split.choices.map((text, index) => ({ text, gold: optionLetter(index) === task.answer }));
  const order = random.shuffle(entries);
  return choiceTask(
    split.stem,
    order.map(({ text }) => text),
    order.findIndex(({ gold }) => gold),
  );
}
