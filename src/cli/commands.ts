import type { Command } from "commander";
import { addCorpusCommand } from "./corpus.ts";
import { addReplayCommand } from "./replay.ts";
import { addRunCommand } from "./run.ts";
import { addVerifyCommand } from "./verify.ts";

/** Each command imports its heavy modules inside its action, which keeps `--help` quick. */
export const commands: readonly ((program: Command) => void)[] = [
  addRunCommand,
  addCorpusCommand,
  addReplayCommand,
  addVerifyCommand,
];
