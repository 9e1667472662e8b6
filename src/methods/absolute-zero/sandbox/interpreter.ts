/**
 * CPython compiled to WebAssembly, in a new instance for each run. Its only way out is WASI, and this host of it is
 * plain JavaScript that has three in-memory streams and no folder, socket or process to offer.
 */
import { readFileSync } from "node:fs";
import { runInNewContext } from "node:vm";
import { ConsoleStdout, File, OpenFile, WASI, wasi } from "@bjorn3/browser_wasi_shim";
import { messageOf } from "../../../base/errors.ts";
import { packagePath } from "../../../base/package.ts";
import { type Order, type Outcome, outcomeSchema } from "./protocol.ts";

type Instance = Parameters<WASI["start"]>[0];

/** TypeScript declares this only along with the DOM. */
declare const WebAssembly: {
  Module: new (bytes: Uint8Array) => object;
  Instance: new (module: object, imports: object) => Instance;
};

const READY = "ready\n";
const MOST_WRITTEN_BYTES = 2 ** 20;
const HARNESS = readFileSync(packagePath("src", "methods", "absolute-zero", "sandbox", "harness.py"), "utf8");
const STARTING_SECONDS = 2;

class OutputLimit extends Error {}

export class Interpreter {
  private readonly module: object;

  constructor(path: string) {
    this.module = new WebAssembly.Module(readFileSync(path));
  }

  /** A run that a busy machine starved is tried again with longer, so that load never costs a reward. */
  run(order: Order): Outcome {
    const { timeLimitSeconds } = order.limits;
    for (let seconds = timeLimitSeconds + STARTING_SECONDS; ; seconds *= 2) {
      const before = process.cpuUsage();
      const outcome = this.runFor(seconds, order);
      if (outcome) return outcome;
      if (process.cpuUsage(before).user / 1e6 >= timeLimitSeconds) return { failure: "time-limit" };
    }
  }

  /** Null when the time ran out. */
  private runFor(seconds: number, order: Order): Outcome | null {
    const { start, written } = this.instantiate(order);
    let stopped: unknown = null;
    try {
      runInNewContext("start()", { start }, { timeout: Math.ceil(seconds * 1000) });
    } catch (error) {
      stopped = error;
    }
    if (Reflect.get(Object(stopped), "code") === "ERR_SCRIPT_EXECUTION_TIMEOUT") return null;
    const [results, prints] = written.map((chunks) => Buffer.concat(chunks).toString()) as [string, string];
    if (!results.startsWith(READY)) throw new Error(`Python did not start: ${prints || messageOf(stopped)}`);
    if (stopped instanceof OutputLimit) return { failure: "output-limit" };
    return readOutcome(results.slice(READY.length), order);
  }

  private instantiate({ request, limits }: Order): { start(): void; written: Uint8Array[][] } {
    const written: Uint8Array[][] = [[], []];
    let bytes = 0;
    const outputs = written.map(
      (chunks) =>
        new ConsoleStdout((chunk) => {
          bytes += chunk.length;
          if (bytes > MOST_WRITTEN_BYTES) throw new OutputLimit();
          if (chunk.length > 0) chunks.push(chunk);
        }),
    );
    const input = Buffer.from(JSON.stringify({ ...request, ...limits, tidy: Number(request.tidy ?? false) }));
    const streams = [new OpenFile(new File(input, { readonly: true })), ...outputs];
    const host = new WASI(["python", "-S", "-B", "-c", HARNESS], ["PYTHONHASHSEED=0"], streams, {
      debug: false,
    });
    const zero = (address: number, length: number): number => {
      new Uint8Array(instance.exports.memory.buffer, address >>> 0, length).fill(0);
      return wasi.ERRNO_SUCCESS;
    };
    // With no clock, chance or sleep, a program does the same on every run.
    const fixed = {
      clock_time_get: (_clock: number, _precision: bigint, address: number) => zero(address, 8),
      random_get: zero,
      poll_oneoff: () => wasi.ERRNO_NOTSUP,
    };
    const imports = { wasi_snapshot_preview1: { ...host.wasiImport, ...fixed } };
    const instance = new WebAssembly.Instance(this.module, imports);
    return { start: () => host.start(instance), written };
  }
}

/** Once the harness is ready, a missing or garbled result is the program's doing, such as a stack overflow. */
function readOutcome(text: string, { request }: Order): Outcome {
  try {
    const outcome = outcomeSchema.parse(JSON.parse(text));
    return "values" in outcome && outcome.values.length !== request.inputs.length
      ? { failure: "crashed" }
      : outcome;
  } catch {
    return { failure: "crashed" };
  }
}
