/** A few of the Challenger's questions from each end of a run, for a person to read. */
import { Random } from "../base/random.ts";
import { isValid } from "../methods/shared/attempts.ts";
import { collect, type RunReader } from "../runlog/reader.ts";
import type { Attempt } from "../runlog/records.ts";
import { excerpt, printable } from "./printable.ts";

const SHOWN = 4;
const LONGEST = 160;

/** A paragraph for the first and the last iteration. The attempts are drawn, valid or not, so they flatter nothing. */
export async function describeEarlyAndLate(reader: RunReader): Promise<string[]> {
  const last = (await reader.iterations()).length - 1;
  const paragraphs: string[] = [];
  for (const iteration of last < 0 ? [] : new Set([0, last])) {
    const random = new Random(reader.manifest.config.seed, iteration, "shown");
    const groups = (await collect(reader.episodes(iteration)))
      .map(({ attempts }) => attempts.filter(({ reply }) => reply !== null))
      .filter((attempts) => attempts.length > 0);
    const lines = random.take(groups, SHOWN).map((attempts) => describeAttempt(random.pick(attempts)));
    if (lines.length > 0) paragraphs.push([`Questions of iteration ${iteration}:`, ...lines].join("\n"));
  }
  return paragraphs;
}

function describeAttempt(attempt: Attempt): string {
  const { task, reply, rollouts, invalidReason } = attempt;
  const text = task
    ? `${excerpt(task.question, LONGEST)} -> ${excerpt(task.answer)}`
    : excerpt(reply?.text ?? "", LONGEST);
  const solved = rollouts.filter(({ verdict }) => verdict.correct).length;
  const outcome = isValid(attempt) ? `solved ${solved} of ${rollouts.length}` : `invalid: ${invalidReason}`;
  return printable(`  ${text}  (${outcome})`);
}
