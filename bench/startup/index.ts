import { spawnSync } from "node:child_process";
import { SpiceError } from "../../src/base/errors.ts";
import { range } from "../../src/base/numbers.ts";
import { packagePath } from "../../src/base/package.ts";
import { median } from "../../src/base/statistics.ts";
import type { Benchmark } from "../main.ts";
import { rounded } from "../support/rounded.ts";

const ROUNDS = 15;
const PROGRAM: string = packagePath("bin", "spice-orchestrate.js");

/** The median time from starting the built command to its exit, in turns with a Node that does nothing. */
export const run: Benchmark = async () => {
  const rounds = range(ROUNDS).map(() => ({
    help: secondsOf([PROGRAM, "--help"], /Usage:/),
    configError: secondsOf([PROGRAM, "run", "--set", "groupSise=8"], /groupSize/),
    node: secondsOf(["--eval", ""], /^$/),
  }));
  const middle = (key: keyof (typeof rounds)[number]): number =>
    median(rounds.map((round) => round[key])) ?? 0;
  return rounded({
    helpSeconds: middle("help"),
    configErrorSeconds: middle("configError"),
    emptyNodeSeconds: middle("node"),
  });
};

function secondsOf(args: string[], expected: RegExp): number {
  const started = performance.now();
  const { stdout, stderr } = spawnSync(process.execPath, args, { encoding: "utf8" });
  const seconds = (performance.now() - started) / 1000;
  if (!expected.test(stdout + stderr))
    throw new SpiceError(`node ${args.join(" ")} said:\n${stdout}${stderr}`);
  return seconds;
}
