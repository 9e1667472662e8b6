/** What a run gained on its test set, paired question by question. */
import { isDeepStrictEqual } from "node:util";
import { InputError } from "../base/errors.ts";
import { describeGain } from "../base/estimates.ts";
import { grouped } from "../base/text.ts";
import type { Estimate } from "../runlog/evaluations.ts";
import type { RunReader } from "../runlog/reader.ts";
import { compareEntrants, haveQuestionsInCommon } from "./compare/comparison.ts";
import { type Entrant, readEntrants } from "./compare/entrants.ts";
import { unlikeSettings } from "./compare/likeness.ts";
import { warmStartIterations } from "./schedule.ts";

export interface Gain {
  before: number;
  after: number;
  gain: Estimate;
}

export interface BeforeAndAfter extends Gain {
  /** A benchmark, or a mean of several. */
  name: string;
  title: string;
  /** Null for a mean. */
  questions: number | null;
  /** If the limit cut any reply off: over the questions on which it cut none. */
  withoutCutOff?: Gain;
  /** Counted from the score right after the warm start, if the run had one and went on from it. */
  sinceWarmStart?: Gain;
}

export interface Gains {
  gains: BeforeAndAfter[];
  /** Why a gain is missing. */
  remarks: string[];
}

/** From the first evaluation to the last, where they asked the same questions in the same way. */
export async function beforeAndAfter(reader: RunReader): Promise<BeforeAndAfter[]> {
  return (await gainsOf(reader)).gains;
}

export async function gainsOf(reader: RunReader): Promise<Gains> {
  const scored = (await reader.evaluations()).map(({ iterations }) => iterations);
  const [first = 0, last = 0] = [scored[0], scored.at(-1)];
  const warm = warmStartIterations(reader.manifest.config);
  const since = async (from: number): Promise<Gains> =>
    from < last ? gainsBetween(reader.layout.evaluation(from), reader.layout.evaluation(last)) : none();
  const { gains, remarks } = await since(first);
  const later = first < warm ? (await since(warm)).gains : [];
  const withWarmStart = gains.map((whole) => {
    const sinceWarmStart = gainOn(whole.name, later);
    return { ...whole, ...(sinceWarmStart && { sinceWarmStart }) };
  });
  return { gains: withWarmStart, remarks };
}

function none(...remarks: string[]): Gains {
  return { gains: [], remarks };
}

/** From one evaluation's folder to another's. */
export async function gainsBetween(from: string, to: string): Promise<Gains> {
  const ends = await readEntrants([from, to]).catch((error) => {
    // A user may delete the replies, which does not spoil the run.
    if (error instanceof InputError) return null;
    throw error;
  });
  if (ends === null) return none();
  const [first, last] = ends as [Entrant, Entrant];
  const unlike = unlikeSettings(first.result, last.result, "rules");
  if (unlike.length > 0) {
    return none(
      `No gain is given, since ${first.label} and ${last.label} were evaluated with different settings: ${unlike.join(", ")}. ` +
        "Score both checkpoints with the same settings in `eval`, and then use `compare`.",
    );
  }
  const all = paired(first, last);
  const whole = paired(withoutCutOff(first), withoutCutOff(last));
  return {
    gains: all.flatMap((measure) => {
      const rest = gainOn(measure.name, whole);
      if (!rest) return [];
      return isDeepStrictEqual(rest, gainOn(measure.name, all))
        ? measure
        : { ...measure, withoutCutOff: rest };
    }),
    remarks: all
      .filter(({ name }) => !gainOn(name, whole))
      .map(
        ({ title }) =>
          `${title}: no gain is given, since the limit cut off a reply to every question. Raise "evaluation.maxTokens".`,
      ),
  };
}

function paired(first: Entrant, last: Entrant): BeforeAndAfter[] {
  if (!haveQuestionsInCommon([first, last])) return [];
  const { measures, results } = compareEntrants(first, [last], "rules");
  return measures.flatMap((measure) => {
    const [before, after] = results.map(({ figures }) => figures[measure.name]);
    return before && after?.difference
      ? [{ ...measure, before: before.score, after: after.score, gain: after.difference }]
      : [];
  });
}

function withoutCutOff(entrant: Entrant): Entrant {
  const verdicts = [...entrant.verdicts].map(([name, questions]) => {
    const whole = [...questions].filter(([, each]) => each.every(({ rule }) => rule !== "truncated"));
    return [name, new Map(whole)] as const;
  });
  return { ...entrant, verdicts: new Map(verdicts) };
}

function gainOn(measure: string, among: readonly BeforeAndAfter[]): Gain | undefined {
  const found = among.find(({ name }) => name === measure);
  return found && { before: found.before, after: found.after, gain: found.gain };
}

export function describeBeforeAndAfter(score: BeforeAndAfter): string {
  const { title, questions, sinceWarmStart, withoutCutOff: rest } = score;
  const line = (lead: string, gain: Gain | undefined): string[] =>
    gain ? [`${lead}: ${describeGain(gain.before, gain.after, gain.gain)}`] : [];
  return [
    ...line(questions === null ? title : `${title} (${grouped(questions)} questions)`, score),
    ...line("  Counted from the end of the warm start", sinceWarmStart),
    ...line("  Without the questions on which a reply was cut off", rest),
  ].join("\n");
}
