/** Times one side's run from outside, and watches the memory of all its processes. */
import { readdirSync, readFileSync } from "node:fs";
import { SpiceError } from "../../src/base/errors.ts";
import { sum } from "../../src/base/numbers.ts";
import { type Launch, startChild } from "../../src/local/child.ts";
import type { Course } from "./workload.ts";

export interface Measured extends Pick<Course, "meanPromptTokens" | "groupsTrained"> {
  startUpSeconds: number;
  secondsPerIteration: number;
  peakMegabytes: number;
  rewards: number[];
}

export async function measure(launch: Launch, readCourse: () => Promise<Course>): Promise<Measured> {
  const started = Date.now();
  let peakMegabytes = 0;
  const watch = setInterval(() => {
    peakMegabytes = Math.max(peakMegabytes, descendantsMegabytes());
  }, 500);
  const status = await startChild(launch, process.stderr.fd).exited.finally(() => clearInterval(watch));
  if (status !== 0) throw new SpiceError(`A run ended with status ${status}. Its output is above.`);
  const { firstIterationBegan, iterations, ...counts } = await readCourse();
  return {
    startUpSeconds: (firstIterationBegan - started) / 1000,
    secondsPerIteration: (Number(iterations.at(-1)?.ended) - firstIterationBegan) / 1000 / iterations.length,
    peakMegabytes: Math.round(peakMegabytes),
    rewards: iterations.map(({ reward }) => reward),
    ...counts,
  };
}

/** Pages that processes share count once for each, which weighs on the side with more processes. */
function descendantsMegabytes(): number {
  const all = readdirSync("/proc").flatMap((name) => (/^\d+$/.test(name) ? readProcess(name) : []));
  const below = (pid: number): number =>
    sum(all.filter(({ parent }) => parent === pid).map((child) => child.megabytes + below(child.pid)));
  return below(process.pid);
}

function readProcess(pid: string): { pid: number; parent: number; megabytes: number }[] {
  try {
    const status = readFileSync(`/proc/${pid}/status`, "utf8");
    const field = (name: string): number =>
      Number(new RegExp(`^${name}:\\s*(\\d+)`, "m").exec(status)?.[1] ?? 0);
    return [{ pid: Number(pid), parent: field("PPid"), megabytes: field("VmRSS") / 1024 }];
  } catch {
    // It has just ended.
    return [];
  }
}
