import type { RunReader } from "../runlog/reader.ts";
import { evaluationScalars, iterationScalars, type Scalar } from "./figures.ts";

export interface Moment {
  kind: "iteration" | "evaluation";
  time: string;
  step: number;
  scalars: Scalar[];
}

/** A run's figures in the order of the log, which only grows. Step N holds the evaluation after N iterations, and then iteration N. */
export async function timelineOf(reader: RunReader): Promise<Moment[]> {
  // Read in this order, no evaluation that precedes one of these iterations can be missing.
  const records = await reader.iterations();
  const evaluations = await reader.evaluations();
  const evaluated = (step: number, time: string): Moment[] =>
    evaluations
      .filter(({ iterations }) => iterations === step)
      .map((evaluation) => ({ kind: "evaluation", time, step, scalars: evaluationScalars(evaluation) }));
  return [
    ...evaluated(0, reader.manifest.createdAt),
    ...records.flatMap((record): Moment[] => [
      {
        kind: "iteration",
        time: record.finishedAt,
        step: record.iteration,
        scalars: iterationScalars(record),
      },
      ...evaluated(record.iteration + 1, record.finishedAt),
    ]),
  ];
}
