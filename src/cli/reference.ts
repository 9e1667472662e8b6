/** The page of the manual that is made from the commands' own help. */
import { Command } from "commander";
import { commands } from "./commands.ts";

const INTRODUCTION = `# Commands

<!-- Generated from src/cli/ by \`npm run reference\`. -->

A command exits with 0 when it is done, 1 when it failed, and 2 for wrong usage or input.
`;
const WIDTH = 110;

export function commandReference(): string {
  const program = new Command("spice-orchestrate");
  for (const addCommand of commands) addCommand(program);
  return [INTRODUCTION, ...program.commands.flatMap((command) => sectionsOf(command, []))].join("\n");
}

function sectionsOf(command: Command, above: readonly string[]): string[] {
  const names = [...above, command.name()];
  if (command.commands.length > 0) return command.commands.flatMap((each) => sectionsOf(each, names));
  let help = "";
  const writeOut = (text: string): void => {
    help += text;
  };
  command
    .configureOutput({ writeOut, getOutHelpWidth: () => WIDTH, getOutHasColors: () => false })
    .outputHelp();
  return [`## ${names.join(" ")}\n\n\`\`\`text\n${help.trimEnd()}\n\`\`\`\n`];
}
