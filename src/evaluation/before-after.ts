/** What a run gained from its first evaluation to its last, paired question by question. */
import { InputError } from "../base/errors.ts";
import { describeGain } from "../base/estimates.ts";
import { grouped } from "../base/text.ts";
import type { Estimate } from "../runlog/evaluations.ts";
import type { RunReader } from "../runlog/reader.ts";
import { compareEntrants } from "./compare/comparison.ts";
import { readEntrants } from "./compare/entrants.ts";

export interface BeforeAndAfter {
  /** A benchmark, or a mean of several. */
  name: string;
  title: string;
  /** Null for a mean. */
  questions: number | null;
  before: number;
  after: number;
  gain: Estimate;
}

/** Empty unless two evaluations asked some of the same questions. */
export async function beforeAndAfter(reader: RunReader): Promise<BeforeAndAfter[]> {
  const evaluations = await reader.evaluations();
  if (evaluations.length < 2) return [];
  const ends = [evaluations[0], evaluations.at(-1)].map((record) =>
    reader.layout.evaluation(Number(record?.iterations)),
  );
  try {
    const [first, ...last] = await readEntrants(ends);
    const { measures, results } = compareEntrants(first, last, "rules");
    return measures.flatMap((measure) => {
      const [before, after] = results.map(({ figures }) => figures[measure.name]);
      return before && after?.difference
        ? [{ ...measure, before: before.score, after: after.score, gain: after.difference }]
        : [];
    });
  } catch (error) {
    // A resume may change the benchmarks, and a user may delete the replies. Neither spoils the run.
    if (error instanceof InputError) return [];
    throw error;
  }
}

export function describeBeforeAndAfter({ title, questions, before, after, gain }: BeforeAndAfter): string {
  const size = questions === null ? "" : ` (${grouped(questions)} questions)`;
  return `${title}${size}: ${describeGain(before, after, gain)}`;
}
