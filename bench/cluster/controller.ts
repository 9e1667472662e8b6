import { spawn } from "node:child_process";
import { once } from "node:events";
import { join } from "node:path";
import { text } from "node:stream/consumers";
import { SpiceError } from "../../src/base/errors.ts";
import { packagePath } from "../../src/base/package.ts";

/** What the controller's process has used so far. */
export interface Usage {
  seconds: number;
  cpuSeconds: number;
  /** The time that its one JavaScript thread was not waiting for an event. */
  activeSeconds: number;
  peakBytes: number;
  residentBytes: number;
  heapBytes: number;
}

const REPORT_USAGE = `setInterval(() => {
  const { userCPUTime, systemCPUTime, maxRSS } = process.resourceUsage();
  const { rss, heapUsed } = process.memoryUsage();
  process.send({
    seconds: process.uptime(),
    cpuSeconds: (userCPUTime + systemCPUTime) / 1e6,
    activeSeconds: performance.eventLoopUtilization().active / 1000,
    peakBytes: maxRSS * 1024,
    residentBytes: rss,
    heapBytes: heapUsed,
  });
}, 100).unref();`;

/** Runs the built `run` command in a process of its own, and gives its usage at every tenth of a second. */
export async function runController(folder: string, settingsFile: string, out: string): Promise<Usage[]> {
  const preload = `--import=data:text/javascript,${encodeURIComponent(REPORT_USAGE)}`;
  const command = [packagePath("bin", "spice-orchestrate.js"), "run", settingsFile, "--out", out, "--json"];
  const child = spawn(process.execPath, [preload, ...command], {
    env: { ...process.env, SPICE_CACHE_DIR: join(folder, "cache") },
    stdio: ["ignore", "ignore", "pipe", "ipc"],
  });
  const usage: Usage[] = [];
  child.on("message", (report) => usage.push(report as Usage));
  const [said, [status]] = await Promise.all([child.stderr && text(child.stderr), once(child, "close")]);
  if (status !== 0) throw new SpiceError(`The controller failed:\n${said?.slice(-2000)}`);
  return usage;
}
