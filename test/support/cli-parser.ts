import { Command } from "commander";
import { commands } from "../../src/cli/commands.ts";

/** The real command line's parser, with nothing run. */
export function parseWithCli(args) {
  const program = new Command().exitOverride().configureOutput({ writeErr() {} });
  for (const addCommand of commands) addCommand(program);
  let parsed: Record<string, unknown> | undefined;
  const disarm = (command) => {
    if (command.commands.length === 0) command.action(() => (parsed = command.opts()));
    command.commands.forEach(disarm);
  };
  disarm(program);
  program.parse(args, { from: "user" });
  return parsed;
}
