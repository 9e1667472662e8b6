import { type ChildProcess, execFile, spawn } from "node:child_process";
import { EventEmitter, once } from "node:events";
import { promisify } from "node:util";
import type { Launch } from "../../src/local/child.ts";

const TAIL_CHARACTERS = 3000;

/** A child process that faults can be aimed at. */
export class Program {
  /** The exit status, or null after a signal that it did not handle. */
  readonly exited: Promise<number | null>;
  /** Whether it was told to end. */
  isStopping = false;
  private output = "";
  private readonly child: ChildProcess;
  private readonly news = new EventEmitter();

  constructor({ command, args, env }: Launch) {
    this.child = spawn(command, args, { env: { ...process.env, ...env }, stdio: ["ignore", "pipe", "pipe"] });
    for (const stream of [this.child.stdout, this.child.stderr]) {
      stream?.setEncoding("utf8").on("data", (text: string) => {
        this.output += text;
        this.news.emit("output");
      });
    }
    this.exited = once(this.child, "close").then(([status]) => status);
  }

  get isRunning(): boolean {
    return this.child.exitCode === null && this.child.signalCode === null;
  }

  get tail(): string {
    return this.output.slice(-TAIL_CHARACTERS);
  }

  /** The first match in what it prints from now on. */
  async says(pattern: RegExp): Promise<RegExpExecArray> {
    const from = this.output.length;
    for (;;) {
      await once(this.news, "output");
      const match = pattern.exec(this.output.slice(from));
      if (match) return match;
    }
  }

  stop(signal: NodeJS.Signals): Promise<number | null> {
    this.isStopping = true;
    this.child.kill(signal);
    return this.exited;
  }

  /** The kernel then cuts short any write past this offset and refuses the next, as on a full disk. */
  async limitFileSize(bytes: number | "unlimited"): Promise<void> {
    await promisify(execFile)("prlimit", ["--pid", String(this.child.pid), `--fsize=${bytes}:`]);
  }
}
