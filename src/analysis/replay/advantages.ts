/** What a what-if would have taught differently: the advantages that change sign, and where their means move. */
import { fixed, grouped, percent } from "../../base/text.ts";
import { alignedTable } from "../../evaluation/text-table.ts";
import type { Episode } from "../../runlog/records.ts";
import { GROUPS, tracesOf } from "../../runlog/traces.ts";
import { describePlace, type Place, placeOf } from "../place.ts";
import { excerpt } from "../printable.ts";

export interface SignChange extends Place {
  trace: string;
  question: string | null;
  passRate: number | null;
  before: number;
  after: number;
}

export interface SignCounts {
  advantages: number;
  /** From above 0 to below it, or the reverse. */
  reversed: number;
  toZero: number;
  fromZero: number;
}

/** The Challenger's mean advantage over the attempts of one format and pass rate, which is null for invalid ones. */
export interface MeanAdvantage {
  format: string;
  passRate: number | null;
  attempts: number;
  before: number;
  after: number;
}

export interface AdvantageChanges {
  byRole: Record<string, SignCounts>;
  /** The first of those that are reversed. */
  examples: SignChange[];
  means: MeanAdvantage[];
}

/** A group's mean is seldom exact, so an advantage of 0 may come out as 1e-17. */
const ROUNDING = 1e-9;

export class AdvantageTally {
  private readonly byRole = new Map<string, SignCounts>();
  private readonly means = new Map<string, MeanAdvantage>();
  private readonly examples: SignChange[] = [];

  constructor(private readonly mostExamples: number) {}

  /** `selected` has the places of the attempts to count, or is null for the whole episode. */
  add(logged: Episode, replayed: Episode, selected: readonly number[] | null): void {
    const earlier = new Map(tracesOf(logged).map(({ id, advantage }) => [id, advantage]));
    for (const trace of tracesOf(replayed)) {
      const attempt = replayed.attempts.findIndex(
        (_, at) => trace.id === `${GROUPS.attempts}/${at}` || trace.group === GROUPS.rollouts(at),
      );
      const logs = earlier.get(trace.id) ?? null;
      if ((logs ?? trace.advantage) === null || trace.taught || selected?.includes(attempt) === false)
        continue;
      // A task that the what-if makes valid has no rollouts, so its group's advantages are unknown.
      if (trace.group === GROUPS.attempts && trace.advantage === null) continue;
      // A trace that leaves or joins a trained group loses or gains its gradient, as at 0.
      const [before, after] = [logs ?? 0, trace.advantage ?? 0];
      const passRate = replayed.attempts[attempt]?.passRate ?? null;
      if (trace.group === GROUPS.attempts)
        this.addToMean({ format: replayed.format, passRate, before, after });
      if (this.count(trace.role, before, after) !== "reversed" || this.examples.length >= this.mostExamples)
        continue;
      const place = { ...placeOf(replayed), ...(attempt >= 0 && { attempt }), trace: trace.id };
      this.examples.push({ ...place, question: trace.task?.question ?? null, passRate, before, after });
    }
  }

  result(): AdvantageChanges {
    const means = [...this.means.values()].sort(
      (a, b) => a.format.localeCompare(b.format) || (a.passRate ?? -1) - (b.passRate ?? -1),
    );
    return { byRole: Object.fromEntries(this.byRole), examples: this.examples, means };
  }

  private count(role: string, before: number, after: number): keyof SignCounts | null {
    const counts = this.byRole.get(role) ?? { advantages: 0, reversed: 0, toZero: 0, fromZero: 0 };
    this.byRole.set(role, counts);
    counts.advantages++;
    const [was, is] = [before, after].map((value) => (Math.abs(value) < ROUNDING ? 0 : Math.sign(value)));
    if (was === is) return null;
    const change = was === 0 ? "fromZero" : is === 0 ? "toZero" : "reversed";
    counts[change]++;
    return change;
  }

  private addToMean({ before, after, ...kind }: Omit<MeanAdvantage, "attempts">): void {
    const key = JSON.stringify(kind);
    const mean = this.means.get(key) ?? { ...kind, attempts: 0, before: 0, after: 0 };
    this.means.set(key, mean);
    mean.attempts++;
    mean.before += (before - mean.before) / mean.attempts;
    mean.after += (after - mean.after) / mean.attempts;
  }
}

export function describeAdvantageChanges({ byRole, examples, means }: AdvantageChanges): string[] {
  const counts = Object.entries(byRole).map(
    ([role, { advantages, reversed, toZero, fromZero }]) =>
      `${grouped(reversed)} of the ${role}'s ${grouped(advantages)} advantages change sign. ` +
      `Another ${grouped(toZero)} replies lose their gradient, and ${grouped(fromZero)} gain one.`,
  );
  const listed = examples.map(
    ({ trace, question, passRate, before, after, ...place }) =>
      `  ${describePlace(place)} (${trace}): ${fixed(before, 3)} becomes ${fixed(after, 3)}` +
      (question === null ? "" : `  pass ${percent(passRate)}  ${excerpt(question, 60)}`),
  );
  const rows = means.map(({ format, passRate, attempts, before, after }) => [
    format,
    passRate === null ? "invalid" : percent(passRate),
    grouped(attempts),
    fixed(before, 3),
    fixed(after, 3),
  ]);
  const table = alignedTable([["Format", "Pass rate", "Attempts", "Was", "Becomes"], ...rows]);
  return [...counts, ...listed, ...(rows.length > 0 ? ["", "The Challenger's mean advantage:", table] : [])];
}
