/** Runs the manual's commands that need no real model. test/real/first-run.test.ts runs those that do. */
import { execFileSync, spawn, spawnSync } from "node:child_process";
import { symlinkSync } from "node:fs";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { expect, onTestFinished, test } from "vitest";
import { packagePath } from "../src/base/package.ts";
import { Random } from "../src/base/random.ts";
import { linesOf } from "./evaluation/sums.ts";
import { testPython } from "./local/test-python.ts";
import { codeBlocks, commandsOf, runIn, setFlags, userProject } from "./support/manual.ts";
import { scriptedStack } from "./support/scripted-run.ts";

const shellLines = (page) => codeBlocks(page, "sh").join("").split("\n");
const shell = (cwd, line) => execFileSync("bash", ["-o", "pipefail", "-c", line], { cwd, encoding: "utf8" });

/** Plays the recipe `word-problems`, and is its judge and auditor too. It is right half of the time. */
function wordProblemPlayer() {
  const questions = linesOf(packagePath("data", "word-problems", "test.jsonl"));
  return ({ prompt, seed, index }) => {
    if (/verdict/i.test(prompt)) return "Verdict: incorrect";
    if (prompt.includes("Make a word problem")) {
      const last = Number(prompt.match(/\d+/g).at(-1));
      // The question must not state its own answer.
      return ` Which is it, riddle ${1000 + last}? Answer: ${last}`;
    }
    const riddle = /riddle 1(\d+)/.exec(prompt)?.[1];
    const gold = riddle ?? questions.find(({ question }) => prompt.includes(question))?.answer ?? 17 * 6;
    return `\\boxed{${Number(gold) + new Random(seed, index).below(2)}}`;
  };
}

/** The pages' placeholders, and their models that are not served here. */
const STAND_INS = {
  RUN: "runs/first",
  OTHER: "runs/other",
  SWEEP: "sweeps/rate",
  "EVALUATION...": "evaluations/first@7",
  "gpt-4o": "fake-model",
  "Qwen/Qwen3-32B": "fake-model",
};

/** What a command prints. The first row that fits the command counts, and a command must have one. */
const PRINTS: [command: RegExp, output: RegExp | string][] = [
  [/^eval .*rivers.csv/, /Gold: B\) Nile[\s\S]*not used: topic/],
  [/^eval .*--judge/, /With the judge.*\ntest( +[\d.]+ \[.+?\]){2} +160/],
  [/^eval /, /^test +[\d.]+ \[.+\] +160\b/m],
  [/^compare evaluations/, /first@0 +first@7 +vs base\ntest +160 /],
  [/^compare .*markdown/, /^\| .*0\.0004.* \| \d/m],
  [/^compare .*csv/, /0\.0004.*,generated-word-problems,/],
  [/^sweep .*--dry-run/, /^no-corpus: 640 iterations at the seeds 0, 1, 2/m],
  [/^(sweep|compare) /, /0\.0002.*\n.*0\.0004/],
  [/^crossplay /, "The curves are in"],
  [/^report /, /^Wrote \S+\.html/m],
  [/^replay .*--episode/, /Attempt \d: valid[\s\S]*Rollout \d/],
  [/^replay .*--set/, /Changes/],
  [/^replay /, "No difference from the log."],
  [/^follow .*--document/, /^Document [\s\S]*^(version|episode) \d/m],
  [/^follow .*--question/, /^Question [\s\S]*(: (right|wrong)[\s\S]*){2}/],
  [/^audit /, /Sound gold answers: \d+%/],
  [/^chat .*--before/, /Before .*After .*\n.*10[23]/],
  [/^chat /, /10[23]/],
  [/^run --from/, /iteration 0 {2}version 1 /],
  [/^export /, /^Wrote [1-9][\d,]* rows/],
];

test("the pages on evaluation and analysis work on the first run, with scripted servers", {
  timeout: 600_000,
}, async () => {
  const { vllm, trainer } = await scriptedStack({
    reply: wordProblemPlayer(),
    logprobsMode: "processed_logprobs",
  });
  const cwd = userProject({
    "rivers.csv": "question,A,B,answer,topic\nWhich river flows through Cairo?,Niger,Nile,B,Africa\n",
  });
  const servers = ["--vllm", vllm.url, "--trainer", trainer.url, ...setFlags("training.serving=adapter")];
  const small = setFlags("iterations=1", "documentsPerIteration=2", "evaluation.limit=4");
  const local = { run: [...servers, ...small], sweep: [...servers, ...small, "--seeds", "1"] };
  for (const args of [
    ["--out", STAND_INS.RUN],
    ["--out", STAND_INS.OTHER, ...small],
  ]) {
    const { status, stderr } = await runIn(cwd, ["run", "word-problems-short", ...servers, ...args]);
    expect(status, stderr).toBe(0);
  }

  // The scripted trainer writes no real weights. test/analysis/export.test.ts exports and pushes some.
  const commands = [
    ...["docs/evaluation.md", "docs/analysis.md"]
      .flatMap((page) => commandsOf(page))
      .filter((args) => !(args[0] === "export" && args.includes("checkpoint")))
      .map((args) => args.map((word) => STAND_INS[word] ?? word)),
    ...commandsOf("docs/commands.md").filter(([name]) => name === "follow"),
  ];
  expect(commands.length).toBeGreaterThan(25);
  for (const written of commands) {
    const line = written.join(" ");
    const args = written.flatMap((word) =>
      word === "--local"
        ? (local[written[0]] ?? ["--vllm", vllm.url])
        : word.replace(/https?:\/\/[^/]+/, vllm.url),
    );
    if (args.includes("--serve")) {
      expect.soft(await servedPage(cwd, args), line).toContain("<html");
      continue;
    }
    const input = args[0] === "chat" ? "What is 17 times 6?\n" : "";
    const { status, stdout, stderr } = await runIn(cwd, args, { env: { OPENAI_API_KEY: "unused" }, input });
    expect.soft(status, `${line}\n${stderr}`).toBe(0);
    const [, output] =
      PRINTS.find(([command]) => command.test(line)) ?? expect.unreachable(`PRINTS has no row for: ${line}`);
    expect.soft(stdout, line).toMatch(output);
  }
});

async function servedPage(cwd, args) {
  const program = [packagePath("bin", "spice-orchestrate.js"), ...args];
  const child = spawn(process.execPath, program, { cwd, stdio: ["ignore", "pipe", "inherit"] });
  onTestFinished(() => void child.kill());
  for await (const line of createInterface(child.stdout))
    return (await fetch(/http:\S+/.exec(line)[0])).text();
}

test("the verifier's page prints what it shows", async () => {
  const page = "docs/verifier.md";
  const cwd = userProject({});
  shell(
    cwd,
    shellLines(page).find((line) => line.startsWith("printf")),
  );
  expect(await runIn(cwd, commandsOf(page)[0])).toMatchObject({
    status: 0,
    stdout: codeBlocks(page, "json")[0],
  });
});

const folderLine = (program) => shellLines("docs/run-folder.md").find((line) => line.startsWith(program));

function projectWithRun() {
  const cwd = userProject({});
  symlinkSync(packagePath("test", "fixtures", "format-2", "run"), join(cwd, "RUN"));
  return cwd;
}

const hasTools = ["jq", "zcat"].every((program) => spawnSync(program, ["--version"]).status === 0);

test.runIf(hasTools || process.env.CI)("jq and zcat read a run folder as its page shows", () => {
  const cwd = projectWithRun();
  const printed = (program) => shell(cwd, folderLine(program)).trimEnd().split("\n");
  expect(printed("jq").map((line) => JSON.parse(line))).toEqual([
    { iteration: 0, validRate: 1, passRate: 0.625 },
    { iteration: 1, validRate: 1, passRate: 0.5 },
  ]);
  expect(printed("zcat")).toEqual(Array(8).fill(expect.stringMatching(/^Question \d+$/)));
});

test("DuckDB reads a run folder as its page shows", () => {
  const [, sql] = /-c "(.*)"/.exec(folderLine("duckdb"));
  const script = "import duckdb, json, sys; print(json.dumps(duckdb.sql(sys.argv[1]).fetchall()))";
  const rows = execFileSync(testPython, ["-c", script, sql], { cwd: projectWithRun(), encoding: "utf8" });
  expect(JSON.parse(rows)).toEqual([["judge", 4]]);
});
