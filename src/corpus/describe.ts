import { describeSkips } from "./reading/skips.ts";
import type { CorpusSummary } from "./types.ts";

/** A few lines for a person: how many documents there are, and what was left out. */
export function describeCorpus({
  documents,
  heldOut,
  skipped,
  skips,
  problems,
  passedOver,
}: CorpusSummary): string {
  const unlisted = skips.broken + skips.unreadableFile - problems.length;
  return [
    `Documents: ${documents.toLocaleString("en")}${heldOut > 0 ? ` (${heldOut.toLocaleString("en")} held out)` : ""}`,
    skipped > 0 && `Skipped: ${describeSkips(skips)}`,
    ...problems.map((problem) => `  ${problem}`),
    unlisted > 0 && `  and ${unlisted} more`,
    passedOver.files > 0 &&
      `Files passed over for their kind: ${passedOver.files} (${passedOver.examples.join(", ")})`,
  ]
    .filter(Boolean)
    .join("\n");
}
