/** The real trainer as a child process, on the tiny random model whose token ids are bytes. */
import { type ChildProcess, execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { packagePath } from "../../src/base/package.ts";

export interface RealTrainerOptions {
  python: string;
  folder: string;
  /** By default the tiny model. */
  model?: string;
  flags?: string[];
}

export async function startRealTrainer(options: RealTrainerOptions): Promise<RealTrainer> {
  const model = options.model ?? join(options.folder, "tiny");
  if (!options.model)
    execFileSync(options.python, ["-B", packagePath("trainer", "tests", "tiny_model.py"), model]);
  const trainer = new RealTrainer({ flags: [], ...options, model });
  await trainer.restart();
  return trainer;
}

export class RealTrainer {
  url = "";
  private child: ChildProcess | undefined;

  constructor(readonly options: Required<RealTrainerOptions>) {}

  /** Comes back on the same port and folder, killed first if it is running. */
  async restart(): Promise<void> {
    await this.close();
    const { python, model, folder, flags } = this.options;
    const port = this.url === "" ? "0" : new URL(this.url).port;
    const args = ["-m", "spice_trainer", "--model", model, "--dir", join(folder, "versions"), "--port", port];
    const env = {
      ...process.env,
      PYTHONPATH: packagePath("trainer"),
      OMP_NUM_THREADS: "1",
      HF_HUB_OFFLINE: "1",
    };
    const child = spawn(python, [...args, ...flags], { env, stdio: ["ignore", "pipe", "pipe"] });
    this.child = child;
    let log = "";
    child.stderr.on("data", (chunk) => {
      log = (log + chunk).slice(-4000);
    });
    for await (const line of createInterface(child.stdout)) {
      if (!line.startsWith("listening on ")) continue;
      this.url = line.slice("listening on ".length);
      child.stdout.resume();
      return;
    }
    throw new Error(`The trainer did not start:\n${log}`);
  }

  /** As `kill -9`. */
  async close(): Promise<void> {
    const { child } = this;
    if (child?.exitCode !== null || child.signalCode !== null) return;
    child.kill("SIGKILL");
    await once(child, "exit");
  }
}
