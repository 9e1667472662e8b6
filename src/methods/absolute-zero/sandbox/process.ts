import { type ChildProcess, fork } from "node:child_process";
import { packagePath } from "../../../base/package.ts";
import type { SandboxConfig } from "../../../config/sections/absolute-zero.ts";
import type { Answer, RunRequest } from "./protocol.ts";

const PAGES_PER_MEGABYTE = 16;
/** A process stops its own runs. One that is silent for this much longer is stuck. */
const PATIENCE = { timeLimits: 20, seconds: 60 };

/** A process that runs one program at a time, so that no program can stall or crash the controller. */
export class SandboxProcess {
  private readonly child: ChildProcess;
  private fault: string | null = null;
  private settle: (answer: Answer) => void = () => {};

  constructor(
    interpreterPath: string,
    private readonly limits: SandboxConfig,
  ) {
    this.child = fork(
      packagePath("dist", "methods", "absolute-zero", "sandbox", "child.js"),
      [interpreterPath],
      {
        execArgv: [`--wasm-max-mem-pages=${limits.memoryMegabytes * PAGES_PER_MEGABYTE}`],
        env: {},
        stdio: ["ignore", "ignore", "ignore", "ipc"],
        // Ctrl-C is for the controller, which then ends this process.
        detached: true,
      },
    );
    this.child.on("message", (answer: Answer) => this.settle(answer));
    this.child.on("error", (error) => this.end(error.message));
    this.child.on("exit", (status, signal) =>
      this.end(`its process ended with ${signal ?? `status ${status}`}`),
    );
    // While a run is under way, its timer keeps the controller alive.
    this.child.unref();
    this.child.channel?.unref();
  }

  run(request: RunRequest): Promise<Answer> {
    if (this.fault !== null) return Promise.resolve({ fault: this.fault });
    const seconds = PATIENCE.timeLimits * this.limits.timeLimitSeconds + PATIENCE.seconds;
    const timer = setTimeout(() => this.end(`its process was silent for ${seconds} s`), seconds * 1000);
    return new Promise<Answer>((resolve) => {
      this.settle = resolve;
      this.child.send({ request, limits: this.limits });
    }).finally(() => clearTimeout(timer));
  }

  end(fault: string): void {
    this.fault ??= fault;
    this.child.kill("SIGKILL");
    this.settle({ fault: this.fault });
  }
}
