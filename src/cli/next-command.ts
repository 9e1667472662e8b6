/** Commands that the output suggests, written so that they can be pasted into the user's shell. */

const quoted = (word: string): string =>
  /^[\w./=:@-]+$/.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`;

export function nextCommand(
  name: string,
  args: readonly string[],
  env: NodeJS.ProcessEnv = process.env,
): string {
  const rest = args.map(quoted).join(" ");
  if (name === "start" && env.npm_lifecycle_event === "start") return `npm start -- ${rest}`;
  // npm puts the program on PATH only for its own children.
  return `${env.npm_command ? "npx " : ""}spice-orchestrate ${name} ${rest}`;
}
