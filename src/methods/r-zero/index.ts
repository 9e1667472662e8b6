/** R-Zero: a Questioner and a Solver with weights of their own take turns, and majority votes stand in for gold. */
import type { Config } from "../../config/schema.ts";
import type { Task } from "../../runlog/records.ts";
import { isValid } from "../attempts.ts";
import { drawBatch } from "../epochs.ts";
import { createGrader } from "../marking.ts";
import type { Finished, IterationPlan, Method } from "../method.ts";
import type { Plugin } from "../plugin.ts";
import type { ReasonerSetup } from "../reasoner.ts";
import { refusePluginParts } from "../unused-plugin.ts";
import { costsOf } from "./costs.ts";
import {
  gradeEpisode,
  playLabelling,
  playQuestioner,
  playSolver,
  QUESTIONER,
  QUESTIONER_TEMPLATE,
  SOLVER,
} from "./episodes.ts";
import { phaseUpdate, stretchOf } from "./schedule.ts";
import { scoreEpisodes } from "./score.ts";

interface Memo {
  /** The Solver's data. Only a labelling iteration has any. */
  tasks: Task[];
}

export function createMethod(config: Config, plugin: Plugin): Method<Memo> {
  refusePluginParts(plugin, ["reward"], "R-Zero");
  const solver = { config, policy: SOLVER, mark: createGrader(config, plugin) };
  return {
    needs: {
      policies: { challenger: QUESTIONER, reasoner: SOLVER },
      prompts: { [QUESTIONER_TEMPLATE]: [], reasoner: ["question"] },
      corpus: false,
      contextTokens: config.challenger.maxTokens + config.reasoner.maxTokens,
    },
    costs: () => costsOf(config),
    plan: (iteration, history) => planIteration(iteration, history, solver),
    grade: async (episode) => gradeEpisode(episode, solver),
    score: (episodes) => scoreEpisodes(episodes, config),
    memo(episodes) {
      const candidates = episodes.flatMap(({ format, attempts }) => (format === "labelling" ? attempts : []));
      // Cloned, or each question would keep alive the reply that it was sliced from.
      return { tasks: structuredClone(candidates.filter(isValid).map(({ task }) => task)) };
    },
  };
}

function planIteration(
  iteration: number,
  history: readonly Finished<Memo>[],
  solver: ReasonerSetup,
): IterationPlan {
  const { config } = solver;
  const stretch = stretchOf(iteration, config);
  const { phase, first } = stretch;
  if (phase === "questioner") {
    const { update, ...rest } = phaseUpdate(QUESTIONER, iteration, stretch, history);
    return {
      phase,
      episodeCount: config.documentsPerIteration,
      ...rest,
      update: { ...update, training: { sequencesPerStep: config.rZero.questionerSequencesPerStep } },
      play: (context) => playQuestioner(context, config),
    };
  }
  if (phase === "labelling") {
    return {
      phase,
      episodeCount: config.rZero.candidates,
      policy: QUESTIONER,
      blocksNext: true,
      play: (context) => playLabelling(context, config),
    };
  }
  const tasks = history[first - 1]?.memo.tasks ?? [];
  const size = Math.min(config.documentsPerIteration, tasks.length);
  const batch = drawBatch(tasks, size, iteration - first, config.seed, first, "tasks");
  return {
    phase: size === 0 ? "solver-no-questions-kept" : phase,
    episodeCount: size,
    ...phaseUpdate(SOLVER, iteration, stretch, history),
    play: (context) => playSolver(context, solver, batch[context.slot] as Task),
  };
}
