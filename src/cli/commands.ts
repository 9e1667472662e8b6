import type { Command } from "commander";
import { addRunCommand } from "./run.ts";

/** Each command imports its heavy modules inside its action, which keeps `--help` quick. */
export const commands: readonly ((program: Command) => void)[] = [addRunCommand];
