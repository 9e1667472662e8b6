/** Self-play on real documents, measured on documents that training never drew. */
import { join } from "node:path";
import type { Estimate as Audit } from "../../src/analysis/audit/estimate.ts";
import { packagePath } from "../../src/base/package.ts";
import type { CrossplayResult, Meeting, Written } from "../../src/evaluation/crossplay/records.ts";
import { collect } from "../../src/runlog/reader.ts";
import { readStoredLines } from "../../src/runlog/stored.ts";
import { type Arm, command, type Lab } from "./lab.ts";
import { type Change, changeOf, type Points, pointsOf } from "./points.ts";

const ITERATIONS = 10;
const HELD_OUT_DOCUMENTS = 24;
const AUDITED_TASKS = 32;

export const GUARDS: Arm["settings"] = {
  "guards.rejectLeakedAnswers": true,
  "guards.rejectDocumentReferences": true,
  "guards.rejectRepeats": true,
  "guards.openBook": true,
};

/** More help for the small model: three unlike worked examples, and short passages of plain facts. */
export const EASIER: Arm["settings"] = {
  ...GUARDS,
  "prompts.folder": packagePath("bench", "learning", "prompts"),
  "corpus.sources": [packagePath("corpus", "sample.jsonl")],
  "corpus.heldOutShare": 0.5,
};

export interface ChallengerResult extends Change {
  /** The valid rate in training, by iteration. */
  curve: (number | null)[];
  /** The pass rate when the first or last Challenger meets the first or last Reasoner. */
  crossplay: Record<"untrained" | "trainedChallenger" | "trainedReasoner", Points | null>;
  /** Gold answers of the later half that the untrained model reaches with the passage in sight. */
  audit: { sound: Points | null; byGuessing: number | null };
  warnings: string[];
}

export async function studyChallenger(lab: Lab, arm: Arm, data: string): Promise<ChallengerResult> {
  const settings = {
    iterations: ITERATIONS,
    "corpus.sources": ["general.jsonl", "maths.jsonl"].map((file) => join(data, "corpus", file)),
    "corpus.heldOutShare": 0.15,
    "challenger.format": "mcq",
    "challenger.maxAttempts": 16,
    "reasoner.rolloutsPerTask": 4,
    "training.learningRate": 1e-3,
    ...arm.settings,
  };
  const { out, iterations } = await lab.train({ ...arm, settings });

  // Every document gets one group of attempts and no further wave, so that each weighs the same.
  const games = `${out}-crossplay`;
  const played = await command<CrossplayResult>(
    ...["crossplay", out, "--vllm", lab.vllmUrl, "--checkpoints", `0,${ITERATIONS}`, "--out", games],
    ...["--documents", String(HELD_OUT_DOCUMENTS), "--attempts", "8", "--seed", "100"],
  );
  const validRates = async (version: number | undefined): Promise<Map<number, number>> => {
    const written = await collect(
      readStoredLines<Written>(join(games, "questions", `policy-v${version}.jsonl`)),
    );
    return new Map(written.map(({ slot, sampled }) => [slot, sampled.valid / sampled.attempts]));
  };

  await lab.restoreStartingWeights();
  const audit = await command<Audit>(
    ...["audit", out, "--url", lab.vllmUrl, "--iteration", `${ITERATIONS / 2}-`],
    ...["--tasks", String(AUDITED_TASKS), "--max-tokens", "24"],
  );
  const { warnings } = await command<{ warnings: { kind: string }[] }>("replay", out);
  return {
    ...changeOf(await validRates(0), await validRates(iterations.at(-1)?.policyVersion)),
    curve: iterations.map(({ validRate }) => validRate),
    crossplay: {
      untrained: passRateOf(played.challengers[0]),
      trainedChallenger: passRateOf(played.challengers.at(-1)),
      trainedReasoner: passRateOf(played.reasoners.at(-1)),
    },
    audit: { sound: soundShareOf(audit), byGuessing: audit.byGuessing },
    warnings: warnings.map(({ kind }) => kind),
  };
}

function passRateOf(meeting: Meeting | undefined): Points | null {
  return pointsOf(
    meeting && meeting.passRate !== null ? { score: meeting.passRate, interval: meeting.interval } : null,
  );
}

function soundShareOf({ share, interval }: Audit): Points | null {
  return pointsOf(
    share !== null && interval ? { score: share, interval: [interval.low, interval.high] } : null,
  );
}
