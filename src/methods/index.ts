import type { Config } from "../config/schema.ts";
import type { Method } from "./method.ts";
import type { Plugin } from "./plugin.ts";

type MethodModule = { createMethod(config: Config, plugin: Plugin): Method };

const METHODS: Record<Config["method"], () => Promise<MethodModule>> = {
  spice: () => import("./spice/index.ts"),
  "strong-challenger": () => import("./task-file/index.ts"),
  "r-zero": () => import("./r-zero/index.ts"),
  "absolute-zero": () => import("./absolute-zero/index.ts"),
};

export async function loadMethod(config: Config, plugin: Plugin): Promise<Method> {
  return (await METHODS[config.method]()).createMethod(config, plugin);
}
