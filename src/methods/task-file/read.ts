import { InputError } from "../../base/errors.ts";
import { grouped } from "../../base/text.ts";
import { locateFiles } from "../../files/locate.ts";
import { type Row, readRows } from "../../files/rows.ts";
import type { Task } from "../../runlog/records.ts";
import { COLUMNS, taskOf } from "./row.ts";

/** Every task of a file, folder, glob or hub data set. One unusable row refuses all, since each is a gold answer. */
export async function readTaskFile(source: string): Promise<Task[]> {
  const tasks: Task[] = [];
  const problems: string[] = [];
  for (const file of await locateFiles(source)) {
    const isSpreadsheet = /\.[ct]sv(?:\.\w+)?$/i.test(file.name);
    for await (const result of readRows(file, {
      expectedColumns: [...COLUMNS.question, ...COLUMNS.answer],
    })) {
      const task =
        "row" in result ? taskOf(isSpreadsheet ? unguarded(result.row) : result.row) : result.problem;
      if (typeof task === "string") problems.push(`${file.location}, line ${result.line}: ${task}.`);
      else tasks.push(task);
    }
  }
  if (problems.length > 0) {
    const rows = `${grouped(problems.length)} of ${grouped(problems.length + tasks.length)}`;
    throw new InputError(`${problems[0]} Unusable rows in the task file: ${rows}. Mend or remove them.`);
  }
  if (tasks.length === 0) throw new InputError(`${source} holds no task. Check "challenger.taskFile".`);
  return tasks;
}

/** `export` puts an apostrophe before a cell that a spreadsheet would take for a formula. */
function unguarded(row: Row): Row {
  const plain = (cell: unknown): unknown =>
    typeof cell === "string" ? cell.replace(/^'(?=[-=+@\t\r＝＋－＠])/, "") : cell;
  return Object.fromEntries(Object.entries(row).map(([name, cell]) => [name, plain(cell)]));
}
