import { InputError } from "../base/errors.ts";
import type { Config } from "../config/schema.ts";
import type { Method } from "./method.ts";
import type { Plugin } from "./plugin.ts";

type MethodModule = { createMethod(config: Config, plugin: Plugin): Method };

const METHODS: Record<Config["method"], () => Promise<MethodModule>> = {
  spice: () => import("./spice/index.ts"),
  "strong-challenger": () => import("./task-file/index.ts"),
  "r-zero": () => import("./r-zero/index.ts"),
  "absolute-zero": () => import("./absolute-zero/index.ts"),
  study: () => import("./study/index.ts"),
  custom: () => import("./custom/index.ts"),
};

export async function loadMethod(config: Config, plugin: Plugin): Promise<Method> {
  if (plugin.method && config.method !== "custom") {
    throw new InputError(
      `The plug-in is a whole method, but "method" is ${config.method}. Give its file in place of a recipe.`,
    );
  }
  const method = (await METHODS[config.method]()).createMethod(config, plugin);
  if (config.training.warmStart.file === null) return method;
  return (await import("./warm-start/index.ts")).withWarmStart(method, config);
}
