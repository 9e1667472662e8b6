import type { Config } from "../public.ts";
import type { Sandbox } from "./sandbox/index.ts";
import type { TaskType } from "./tasks.ts";

export interface AbsoluteZero {
  config: Config;
  sandbox: Sandbox;
}

/** What an episode does. Seeding is proposing with no solver and no training. */
export interface Part {
  role: "seed" | "propose" | "solve";
  type: TaskType;
}

/** An episode's `format`, such as `propose-deduction`. */
export function formatOf({ role, type }: Part): string {
  return `${role}-${type}`;
}

export function partOf(format: string): Part {
  const [role, type] = format.split("-");
  return { role, type } as Part;
}

export function templateOf({ role, type }: Part): string {
  return `absolute-zero-${role === "solve" ? "solve" : "propose"}-${type}`;
}
