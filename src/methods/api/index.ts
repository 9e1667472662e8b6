/** Runs a definition as a method. */
import { InputError } from "../../base/errors.ts";
import { isMapping } from "../../config/layers.ts";
import type { Config } from "../../config/schema.ts";
import { stepCount } from "../../training/batching.ts";
import type { Method } from "../method.ts";
import { newAttempt, valid } from "../shared/attempts.ts";
import { createGrader } from "../shared/marking.ts";
import { configure, needsOf } from "./configure.ts";
import { roleByRole } from "./crossplay.ts";
import type { MethodDefinition } from "./definition.ts";
import { playEpisode, type Shared } from "./episode.ts";
import { markAnswers, regrade } from "./grading.ts";
import { callHook, callMaybeAsync, jsonCopy, mistake, plainJson } from "./hooks.ts";
import { planPhase } from "./phases.ts";
import { Recorder } from "./recorder.ts";
import { scoreIteration } from "./score.ts";

export function methodOf(given: MethodDefinition, config: Config): Method {
  const custom = configure(given, config);
  const { definition } = custom;
  const shared: Shared = { recorder: new Recorder(definition.recording), models: new Map() };
  let documentCount = 0;
  return {
    needs: custom.needs,
    options: Object.fromEntries(
      Object.entries(custom.options).filter(([, value]) => jsonCopy(value) !== undefined),
    ),
    costs: () =>
      (definition.costs ?? []).map(({ sequencesPerStep = config.training.sequencesPerStep, ...cost }) => ({
        ...cost,
        optimizerSteps: stepCount(cost.trainedSequences, sequencesPerStep),
      })),
    async prepare(onRemark = (): void => {}, documents = 0) {
      documentCount = documents;
      shared.recorder.onRemark = onRemark;
      const hashes = (await callMaybeAsync(custom, "open", () => definition.open?.({ onRemark }))) ?? {};
      if (isMapping(hashes) && Object.values(hashes).every((hash) => typeof hash === "string")) return hashes;
      throw mistake(custom, "open must give nothing, or an object of strings.");
    },
    plan(iteration, history) {
      const { plan, turn } = planPhase(custom, { iteration, documentCount, history });
      return { ...plan, play: (context) => playEpisode(context, custom, shared, turn) };
    },
    grade: (episode) => regrade(custom, episode),
    mark: (task, replies, place) =>
      markAnswers(custom, { ...newAttempt(null, valid(task)), task }, replies, place),
    score: (episodes, history) => scoreIteration(custom, episodes, history),
    memo: (episodes) =>
      plainJson(
        custom,
        "what remember gives",
        callHook(custom, "remember", () => definition.remember?.(episodes) ?? null),
      ),
    conclude: (memories) => callHook(custom, "conclude", () => definition.conclude?.(memories)),
    roles: roleByRole(custom, shared, () => documentCount),
    close: async () => callMaybeAsync(custom, "close", () => definition.close?.()),
  };
}

/** For a run that is opened without its code, which a run folder is never trusted to name. */
export function asLogged(config: Config): Method {
  const grade = createGrader(config, {});
  const refuse = (): never => {
    throw new InputError("A method cannot be played without its file. Pass it with --plugin.");
  };
  return {
    needs: needsOf(config, {}),
    costs: () => [],
    plan: refuse,
    grade: async (episode) => episode,
    mark: async (task, replies) => replies.map((reply) => grade(task, reply)),
    score: (episodes) => [...episodes],
    memo: () => null,
    roles: { write: refuse, answer: refuse },
  };
}
