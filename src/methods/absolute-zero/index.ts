/** Absolute Zero: one model proposes and solves tasks about Python programs, and running them gives the gold. */
import { SpiceError } from "../../base/errors.ts";
import type { Config } from "../../config/schema.ts";
import type { Method } from "../method.ts";
import type { Plugin } from "../plugin.ts";
import { refusePluginParts } from "../unused-plugin.ts";
import { type Buffers, FIRST_PUZZLE, newPuzzles } from "./buffers.ts";
import { gradeEpisode } from "./episodes.ts";
import { execute } from "./execute.ts";
import { costsOf, needsOf } from "./needs.ts";
import { planIteration } from "./plan.ts";
import { Sandbox } from "./sandbox/index.ts";
import { scoreEpisodes } from "./score.ts";

export function createMethod(config: Config, plugin: Plugin): Method<Buffers> {
  refusePluginParts(plugin, ["reward", "verify"], "Absolute Zero");
  const sandbox = new Sandbox(config.absoluteZero.sandbox);
  const setup = { config, sandbox };
  return {
    needs: needsOf(config),
    costs: () => costsOf(config),
    async prepare() {
      const trial = await execute(sandbox, { program: FIRST_PUZZLE.program, inputs: ["0"] });
      if (typeof trial !== "string") return {};
      throw new SpiceError(
        `The sandbox fails the simplest program (${trial}). Check "absoluteZero.sandbox".`,
      );
    },
    plan: (iteration, history) => planIteration(iteration, history, setup),
    grade: (episode) => gradeEpisode(episode, setup),
    score: (episodes) => scoreEpisodes(episodes, config),
    memo: newPuzzles,
    close: async () => sandbox.close(),
  };
}
