import { createHash } from "node:crypto";
import type { Sandbox } from "./sandbox/index.ts";
import type { Puzzle } from "./tasks.ts";

/** The sandbox makes these harmless. They are banned since a task that uses them cannot be reasoned out. */
const BANNED_MODULES: readonly string[] = [
  ...["random", "secrets", "time", "datetime", "calendar", "hashlib", "hmac", "bcrypt", "logging"],
  ...["multiprocessing", "pebble", "subprocess", "threading", "os", "posix", "sys"],
];

/** Calls a program on each input. Gives the calls, or the reason why the program is not valid. */
export async function execute(
  sandbox: Sandbox,
  request: { program: string; inputs: readonly string[]; tidy?: boolean },
): Promise<Puzzle | string> {
  const outcome = await sandbox.run({ ...request, bannedModules: BANNED_MODULES });
  if ("failure" in outcome) return outcome.failure;
  const calls = outcome.values.map(({ text, key }, index) => ({
    input: request.inputs[index] as string,
    output: text,
    digest: digestOf(key),
  }));
  return { program: outcome.program, calls };
}

export function digestOf(key: string): string {
  return createHash("sha256").update(key).digest("base64url").slice(0, 16);
}
