import { once } from "node:events";
import { join } from "node:path";
import { type Command, InvalidArgumentError, Option } from "commander";
import { printable } from "../analysis/printable.ts";
import { InputError } from "../base/errors.ts";
import { grouped } from "../base/text.ts";
import type { DigestWatcher } from "../report/digest.ts";
import type { WrittenReport } from "../report/file.ts";
import type { NamedRun } from "../report/runs.ts";
import { untilInterrupted } from "./interrupt.ts";
import { wholeNumber } from "./options.ts";
import { notify, printJson, printLine } from "./output.ts";

interface ReportFlags {
  out?: string;
  maxMegabytes: number;
  serve?: boolean;
  port?: number;
  json?: boolean;
}

export const MEGABYTE = 1e6;
export const DEFAULT_MEGABYTES = 19;
const PROGRESS_MILLISECONDS = 5000;

const EXAMPLES = `
Examples:
  spice-orchestrate report runs/first
  spice-orchestrate report runs/first runs/no-corpus --out both.html
  spice-orchestrate report runs/first --serve`;

export function addReportCommand(program: Command): void {
  program
    .command("report")
    .description("Show whether a run is learning, with its curves and episodes, as one HTML file.")
    .argument("<run...>", "run folders; several are overlaid")
    .option(
      "--out <file>",
      "where to write (default: report.html, in the run's folder or, for several, here)",
    )
    .option(
      "--max-megabytes <size>",
      "sample the episodes to stay under this size",
      wholeNumber(2),
      DEFAULT_MEGABYTES,
    )
    .addOption(
      new Option(
        "--serve",
        "serve on loopback instead: follows a live run, and reaches every episode",
      ).conflicts(["out", "maxMegabytes"]),
    )
    .option("--port <number>", "the port for --serve (default: a free one)", portNumber)
    .option("--json", "print the result as JSON")
    .addHelpText("after", EXAMPLES)
    .action(async (folders: string[], flags: ReportFlags) => {
      if (flags.port !== undefined && !flags.serve) throw new InputError("--port is for --serve. Give both.");
      const runs = await (await import("../report/runs.ts")).openRuns(folders);
      await (flags.serve ? serve(runs, flags) : write(runs, flags));
    });
}

async function write(runs: readonly NamedRun[], flags: ReportFlags): Promise<void> {
  const { writeReport } = await import("../report/file.ts");
  const folder = runs.length === 1 ? runs[0]?.reader.layout.root : undefined;
  const out = flags.out ?? join(folder ?? ".", "report.html");
  for (const { reader } of runs) reader.layout.requireNotOwnFile(out);
  const report = await writeReport(runs, { out, mostBytes: flags.maxMegabytes * MEGABYTE, ...progress() });
  await (flags.json ? printJson(report) : printLine(printable(describeReport(report))));
}

async function serve(runs: readonly NamedRun[], { port = 0, json }: ReportFlags): Promise<void> {
  const { serveReport } = await import("../report/server.ts");
  const { url, close } = await serveReport(runs, { port, ...progress() });
  await untilInterrupted("", async (signal) => {
    const stopped = once(signal, "abort");
    await (json ? printJson({ url }) : printLine(`The report is at ${url} until Ctrl-C.`));
    await stopped;
  }).finally(close);
}

function describeReport({ out, bytes, runs }: WrittenReport): string {
  const lines = runs.flatMap(({ run, verdict, warnings, mishaps, episodes, embeddedEpisodes }) => [
    `${run}: ${verdict}. Warnings that hold: ${warnings.filter(({ active }) => active).length}.`,
    ...mishaps.map((mishap) => `  ${mishap}`),
    ...(embeddedEpisodes < episodes
      ? [
          `  The file holds ${grouped(embeddedEpisodes)} of its ${grouped(episodes)} episodes. --serve reaches all.`,
        ]
      : []),
  ]);
  return [...lines, `Wrote ${out} (${(bytes / MEGABYTE).toFixed(1)} MB).`].join("\n");
}

/** Silent for a log that is read quickly, and for the single iterations of a live run. */
function progress(): DigestWatcher {
  let toldAt = Date.now();
  return {
    onProgress(run, done, total) {
      if (done === total || Date.now() - toldAt < PROGRESS_MILLISECONDS) return;
      toldAt = Date.now();
      notify(`${run}: read ${done} of ${total} iterations`);
    },
  };
}

function portNumber(value: string): number {
  const port = wholeNumber(0)(value);
  if (port > 65_535) throw new InvalidArgumentError("Give a port up to 65535.");
  return port;
}
