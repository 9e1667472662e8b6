import { sum } from "../base/numbers.ts";
import { fixed, percent } from "../base/text.ts";
import type { IterationRecord } from "../runlog/records.ts";

/** One iteration's main figures. Each is labelled, so that the line reads alone in a log. Those that it lacks are left out. */
export function iterationLine(record: IterationRecord): string {
  const lost = sum(
    Object.values(record.roles ?? {}).flatMap(({ stopped }) => [
      stopped["tool-failed"] ?? 0,
      stopped["tool-timeout"] ?? 0,
    ]),
  );
  return [
    `iteration ${record.iteration}${record.phase === "self-play" ? "" : ` (${record.phase})`}`,
    `version ${record.policyVersion}`,
    `valid ${percent(record.validRate)}`,
    `pass ${percent(record.passRate)}`,
    `challenger reward ${fixed(record.challengerReward, 2)}`,
    `reasoner reward ${fixed(record.reasonerReward, 2)}`,
    ...Object.entries(record.roles ?? {})
      .filter(([role]) => role !== "challenger" && role !== "reasoner")
      .map(([role, { reward }]) => `${role} reward ${fixed(reward, 2)}`),
    `flat ${percent(record.flatGroupShare)}`,
    `truncated ${percent(record.truncatedShare)}`,
    `logprob gap ${fixed(record.update?.logprobGap.mean, 3)}`,
    ...(typeof record.diversity === "number" ? [`diversity ${percent(record.diversity)}`] : []),
    ...(lost > 0 ? [`tool failures ${lost}`] : []),
    ...(record.faults > 0 ? [`faults ${record.faults}`] : []),
    ...(record.update?.skippedSteps ? [`skipped steps ${record.update.skippedSteps}`] : []),
  ]
    .filter((figure) => !figure.endsWith(" -"))
    .join("  ");
}
