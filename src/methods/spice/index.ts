import { sum } from "../../base/numbers.ts";
import type { Config } from "../../config/schema.ts";
import type { Episode } from "../../runlog/records.ts";
import { isValid } from "../attempts.ts";
import type { Finished, Method } from "../method.ts";
import type { Plugin } from "../plugin.ts";
import { questionFingerprint } from "../question-checks.ts";
import { markAgain } from "../reasoner.ts";
import { playEpisode } from "./episode.ts";
import type { Format } from "./format.ts";
import { rejectRepeats } from "./guards.ts";
import { costOf, needsOf } from "./needs.ts";
import type { ValidRates } from "./questions.ts";
import { readAttempt } from "./reading/index.ts";
import { drawReasonerTasks } from "./reasoner-tasks.ts";
import { scoreEpisode } from "./score.ts";
import { setUp } from "./setup.ts";

interface Memo {
  sampled: Record<Format, { attempts: number; valid: number }>;
  /** Fingerprints of the valid questions, when repeats are rejected. */
  questions: string[];
}

const RECENT_ITERATIONS = 4;

export function createMethod(config: Config, plugin: Plugin): Method<Memo> {
  const spice = setUp(config, plugin);
  const { guards } = config;
  return {
    needs: needsOf(spice),
    costs: () => [costOf(spice)],
    plan(_iteration, history) {
      const recent = recentValidRates(history);
      return {
        phase: "self-play",
        episodeCount: config.documentsPerIteration,
        policy: spice.policy,
        update: { early: true },
        play: (context) => playEpisode(context, spice, recent),
      };
    },
    async grade(episode) {
      const answered = episode.attempts.filter(({ rollouts }) => rollouts.length > 0);
      const reasonerTasks = drawReasonerTasks(answered, episode, config);
      const attempts = episode.attempts.map((attempt) => {
        const reading = attempt.reply && readAttempt(attempt.reply, episode, config);
        return markAgain({ ...attempt, ...reading, trainsReasoner: reasonerTasks.has(attempt) }, spice.mark);
      });
      return { ...episode, attempts };
    },
    score(episodes, history) {
      const earlier = history.slice(-guards.repeatWindowIterations).flatMap(({ memo }) => memo.questions);
      const guarded = guards.rejectRepeats ? rejectRepeats(episodes, earlier) : episodes;
      return guarded.map((episode) => scoreEpisode(episode, spice));
    },
    memo(episodes) {
      const remembered = guards.rejectRepeats
        ? episodes.flatMap(({ attempts }) => attempts.filter(isValid))
        : [];
      return {
        sampled: { mcq: countSampled(episodes, "mcq"), "free-form": countSampled(episodes, "free-form") },
        questions: remembered.map(({ task }) => questionFingerprint(task)),
      };
    },
  };
}

function countSampled(episodes: readonly Episode[], format: Format): Memo["sampled"][Format] {
  const tallies = episodes.filter((episode) => episode.format === format).map(({ sampled }) => sampled);
  return {
    attempts: sum(tallies.map(({ attempts }) => attempts)),
    valid: sum(tallies.map(({ valid }) => valid)),
  };
}

/** Smoothed, so that a rate is never 0 and starts at a half. */
function recentValidRates(history: readonly Finished<Memo>[]): ValidRates {
  const rate = (format: Format): number => {
    const counts = history.slice(-RECENT_ITERATIONS).map(({ memo }) => memo.sampled[format]);
    return (sum(counts.map(({ valid }) => valid)) + 1) / (sum(counts.map(({ attempts }) => attempts)) + 2);
  };
  return { mcq: rate("mcq"), "free-form": rate("free-form") };
}
