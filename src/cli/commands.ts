import type { Command } from "commander";

/** Each command imports its heavy modules inside its action, which keeps `--help` quick. */
export const commands: readonly ((program: Command) => void)[] = [];
