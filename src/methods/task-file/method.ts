import { createHash } from "node:crypto";
import type { Config } from "../../config/schema.ts";
import type { Task } from "../../runlog/records.ts";
import { stepCount } from "../../training/batching.ts";
import { drawBatch } from "../epochs.ts";
import { givenTaskPlay } from "../given-task.ts";
import { createGrader } from "../marking.ts";
import type { IterationCost, Method } from "../method.ts";
import type { Plugin } from "../plugin.ts";
import { markAgain, rollOut, scoreRollouts } from "../reasoner.ts";
import { refusePluginParts } from "../unused-plugin.ts";
import { readTaskFile } from "./read.ts";

const PHASE = "task-file";

/** Each episode is one task of the file, with a group of the Reasoner's answers. */
export function taskFileMethod(path: string, config: Config, plugin: Plugin): Method<null> {
  refusePluginParts(plugin, ["reward"], "A run on a task file");
  const policy = "policy";
  const reasoner = { config, policy, mark: createGrader(config, plugin) };
  let tasks: Task[] = [];
  return {
    needs: {
      policies: { challenger: policy, reasoner: policy },
      prompts: { reasoner: ["question"] },
      corpus: false,
      contextTokens: config.challenger.maxTokens + config.reasoner.maxTokens,
    },
    costs: () => [costOf(config)],
    async prepare(onRemark) {
      tasks = await readTaskFile(path, { onRemark, readerVersion: config.corpus.readerVersion });
      const hash = createHash("sha256");
      for (const task of tasks) hash.update(JSON.stringify(task));
      return { taskFile: hash.digest("hex") };
    },
    plan(iteration) {
      const batch = drawBatch(tasks, config.documentsPerIteration, iteration, config.seed, "tasks");
      return {
        phase: PHASE,
        episodeCount: batch.length,
        policy,
        update: { early: true },
        async play(context) {
          const task = batch[context.slot] as Task;
          const rollouts = await rollOut(context, reasoner, { task, purpose: "rollouts", trained: true });
          return givenTaskPlay(task.choices ? "mcq" : "free-form", task, rollouts);
        },
      };
    },
    grade: async (episode) => ({
      ...episode,
      attempts: episode.attempts.map((attempt) => markAgain(attempt, reasoner.mark)),
    }),
    score: (episodes) =>
      episodes.map((episode) => ({
        ...episode,
        attempts: episode.attempts.map((attempt) => scoreRollouts(attempt, config)),
      })),
    memo: () => null,
  };
}

function costOf({ documentsPerIteration, reasoner, training }: Config): IterationCost {
  const sequences = documentsPerIteration * reasoner.rolloutsPerTask;
  return {
    phase: PHASE,
    requests: documentsPerIteration,
    sequences,
    sampledTokens: sequences * reasoner.maxTokens,
    trainedSequences: sequences,
    optimizerSteps: stepCount(sequences, training.sequencesPerStep),
  };
}
