/**
 * Tasks as release 0.1.0 took them: five columns, word for word. This serves only the runs that it began.
 * It checks nothing, since those files have passed its checks and the run's fingerprint shows any change.
 */
import type { DataFile } from "../../files/data-file.ts";
import { findColumn, type Row, readRows } from "../../files/rows.ts";
import { listIn } from "../../files/tables/cells.ts";
import type { Task } from "../../runlog/records.ts";
import { choiceTask, optionLetter } from "../shared/options.ts";
import { unguarded } from "./reading/rows.ts";

export async function firstReleaseTasks(files: readonly DataFile[]): Promise<Task[]> {
  const tasks: Task[] = [];
  const options = { readerVersion: 1, expectedColumns: ["question", "problem", "answer", "gold"] };
  for (const file of files) {
    const isSpreadsheet = /\.[ct]sv(?:\.\w+)?$/i.test(file.name);
    for await (const result of readRows(file, options)) {
      if ("row" in result) tasks.push(taskOf(isSpreadsheet ? unguarded(result.row) : result.row));
    }
  }
  return tasks;
}

function taskOf(row: Row): Task {
  const cell = (...names: string[]): unknown => row[findColumn(Object.keys(row), names) ?? ""];
  const [id, question, answer] = [
    textOf(cell("id")),
    textOf(cell("question", "problem")),
    textOf(cell("answer", "gold")),
  ];
  const details = id ? { details: { id } } : {};
  const choices = (listIn(cell("choices", "options")) ?? []).map(textOf);
  if (choices.length === 0) return { question, answer, type: textOf(cell("type")) || "any", ...details };
  const letters = choices.map((_, index) => optionLetter(index));
  const bare = answer.replace(/^\(|[).]$/g, "").toUpperCase();
  const gold = [letters.indexOf(answer), choices.indexOf(answer), letters.indexOf(bare)].find(
    (index) => index >= 0,
  );
  const isListed =
    countListedOptions(question) === choices.length ||
    choices.every((choice, index) => question.includes(`${letters[index]}) ${choice}`));
  return { ...choiceTask(question, choices, gold ?? 0), ...(isListed && { question }), ...details };
}

const MARKERS: readonly RegExp[] = [
  /^[ \t]*(?:[-*] )?\**\(?([A-J])[).:]/gm,
  /(?<=^|[\s,;?])\(?([A-J])\)\s*/g,
  /(?<=^|\s)([A-J])[.:]\s+/g,
  /(?<=^|\s)\(?([a-j])\)\s+/g,
];

/** `splitOptions` has since learnt more ways to list options, so it would count differently. */
function countListedOptions(question: string): number {
  for (const pattern of MARKERS) {
    let [run, longest] = [0, 0];
    for (const [, marker = ""] of question.matchAll(pattern)) {
      const letter = marker.toUpperCase();
      run = letter === "A" ? 1 : run + Number(letter === optionLetter(run));
      longest = Math.max(longest, run);
    }
    if (longest >= 2) return longest;
  }
  return 0;
}

function textOf(cell: unknown): string {
  return typeof cell === "object" || cell === undefined ? "" : String(cell).replace(/\r\n?/g, "\n").trim();
}
