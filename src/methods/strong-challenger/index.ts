/** Strong Challenger: the questions come from outside, and only the Reasoner trains. */
import { defineMethod, InputError, type MethodDefinition, type Plugin } from "../public.ts";
import { spiceParts } from "../spice/index.ts";
import { taskFileParts } from "./task-file.ts";

export function strongChallenger(plugin: Plugin): MethodDefinition {
  return defineMethod<object, unknown>({
    name: "strong-challenger",
    verify: plugin.verify,
    configure(config) {
      const { taskFile, endpoint } = config.challenger;
      if (taskFile !== null) return taskFileParts(taskFile, config);
      const spice = spiceParts(config, plugin);
      if (endpoint !== null) return spice;
      // A dry run still works. No corpus is asked for, so that this is the first thing that a real run says.
      return { ...spice, readsDocuments: false, open: () => Promise.reject(noSource()) };
    },
  });
}

function noSource(): InputError {
  return new InputError(
    "Strong Challenger needs a source of questions. Add --set challenger.taskFile=FILE for a file of tasks, " +
      "or --set challenger.endpoint.url=URL with --corpus for another model.",
  );
}
