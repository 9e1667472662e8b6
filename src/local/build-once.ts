/** Folders that are built once, by one process at a time, and count only when whole. */
import { spawn } from "node:child_process";
import { existsSync } from "node:fs";
import { mkdir, rm, writeFile } from "node:fs/promises";
import { dirname, join } from "node:path";
import { createInterface } from "node:readline";
import { SpiceError } from "../base/errors.ts";
import { cacheFailure } from "../files/durable.ts";
import { type Launch, runLogged } from "./child.ts";

const MARKER = ".complete";

// Node has no file locks. The system drops this one when its holder ends, so none is ever stale.
const HOLD_LOCK = `
import fcntl, sys
lock = open(sys.argv[1], "w")
try:
    fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
except BlockingIOError:
    print("busy", flush=True)
    fcntl.flock(lock, fcntl.LOCK_EX)
print("held", flush=True)
sys.stdin.read()`;

export interface Progress {
  onProgress(text: string): void;
  signal?: AbortSignal;
}

/** Runs a command of a build. `problem` is the sentence that its failure begins with. */
export type Step = (launch: Launch, problem: string) => Promise<void>;

export function isBuilt(folder: string): boolean {
  return existsSync(join(folder, MARKER));
}

/** Has `build` make `folder`, unless it is whole already. Any `python` will do: it only holds the lock. */
export async function buildOnce(
  folder: string,
  { python, ...progress }: Progress & { python: string },
  build: (step: Step) => Promise<void>,
): Promise<void> {
  if (isBuilt(folder)) return;
  const logFile = `${folder}.log`;
  let release: (() => void) | undefined;
  try {
    await mkdir(dirname(folder), { recursive: true });
    release = await lock(folder, python, progress);
    if (isBuilt(folder)) return;
    for (const leftover of [folder, logFile]) await rm(leftover, { recursive: true, force: true });
    await build((launch, problem) => runLogged(launch, { logFile, problem, signal: progress.signal }));
    await writeFile(join(folder, MARKER), "");
  } catch (error) {
    throw cacheFailure(error);
  } finally {
    release?.();
  }
}

async function lock(folder: string, python: string, { onProgress, signal }: Progress): Promise<() => void> {
  const holder = spawn(python, ["-I", "-c", HOLD_LOCK, `${folder}.lock`], {
    stdio: ["pipe", "pipe", "ignore"],
    detached: true,
  });
  const release = (): void => void holder.kill();
  // Without a holder its output ends at once, which is reported below.
  holder.on("error", () => {});
  for await (const line of createInterface({ input: holder.stdout, signal })) {
    if (line === "held") return release;
    onProgress(`Waiting for another process to finish ${folder}.`);
  }
  release();
  signal?.throwIfAborted();
  throw new SpiceError(`Cannot lock ${folder}. Set SPICE_CACHE_DIR to a local folder that may be written.`);
}
