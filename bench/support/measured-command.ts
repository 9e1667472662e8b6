import { execFile } from "node:child_process";
import { promisify } from "node:util";
import { packagePath } from "../../src/base/package.ts";

const REPORT_USAGE = 'process.on("exit", () => console.error(JSON.stringify(process.resourceUsage())))';

export interface Measured<T> {
  result: T;
  cpuSeconds: number;
  peakMegabytes: number;
}

/** Runs a built command with `--json` in a process of its own, so that the memory is the command's alone. */
export async function measuredCommand<T>(...args: string[]): Promise<Measured<T>> {
  const { stdout, stderr } = await promisify(execFile)(process.execPath, [
    `--import=data:text/javascript,${REPORT_USAGE}`,
    packagePath("bin", "spice-orchestrate.js"),
    ...args,
    "--json",
  ]);
  const usage: NodeJS.ResourceUsage = JSON.parse(String(stderr.trim().split("\n").at(-1)));
  return {
    result: JSON.parse(stdout),
    cpuSeconds: Math.round((usage.userCPUTime + usage.systemCPUTime) / 1e6),
    peakMegabytes: Math.round(usage.maxRSS / 1024),
  };
}
