/** Strong Challenger: the questions come from outside, and only the Reasoner trains. */
import { InputError } from "../../base/errors.ts";
import type { Config } from "../../config/schema.ts";
import type { Method } from "../method.ts";
import type { Plugin } from "../plugin.ts";
import { createMethod as createSpice } from "../spice/index.ts";
import { taskFileMethod } from "./method.ts";

export function createMethod(config: Config, plugin: Plugin): Method {
  const { taskFile, endpoint } = config.challenger;
  if (taskFile !== null) return taskFileMethod(taskFile, config, plugin);
  const spice = createSpice(config, plugin);
  if (endpoint !== null) return spice;
  // A dry run still works. No corpus is asked for, so that this is the first thing that a real run says.
  return { ...spice, needs: { ...spice.needs, corpus: false }, prepare: () => Promise.reject(noSource()) };
}

function noSource(): InputError {
  return new InputError(
    "Strong Challenger needs a source of questions. Add --set challenger.taskFile=FILE for a file of tasks, " +
      "or --set challenger.endpoint.url=URL with --corpus for another model.",
  );
}
