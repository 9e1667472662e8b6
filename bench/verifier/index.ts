import { execFileSync } from "node:child_process";
import { createHash } from "node:crypto";
import { existsSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { z } from "zod";
import { InputError } from "../../src/base/errors.ts";
import { share } from "../../src/base/numbers.ts";
import { notify } from "../../src/cli/output.ts";
import { readRows } from "../../src/files/rows.ts";
import { ensureEnvironment } from "../../src/local/python.ts";
import { verify } from "../../src/verifier/index.ts";
import type { Benchmark } from "../main.ts";
import { dataFile } from "../support/data-file.ts";
import { hostileAnswers } from "./hostile.ts";

const MATHEMATICAL_SOURCES = ["gsm8k", "qwen-math", "odyssey", "hardverify"];

const labelled = z.object({ id: z.string(), gold: z.string(), expected: z.boolean() });
const answerRow = labelled.extend({ response: z.string(), type: z.string(), source: z.string() });
const generalRow = labelled.extend({ response: z.string(), type: z.string().optional() });
const caseRow = labelled.extend({ prediction: z.string() });

type AnswerRow = z.infer<typeof answerRow>;
type Graded = AnswerRow & { accepted: boolean };

interface Pass {
  verdicts: boolean[];
  cpuSeconds: number;
}

interface Scores {
  agreement: number | null;
  choiceAgreement: number | null;
  wrongAccepted: number | null;
}

export const run: Benchmark = async ({ data }) => {
  const rows = await readAll(dataFile(data, "verifier", "model-answers.jsonl"), answerRow);
  // First, so that this pass pays for loading mathjs and for compiling the code.
  const ours = timed(() => rows.map(({ gold, response, type }) => verify({ gold, response, type }).correct));
  const peer = await peerPass(rows);
  const [graded, peerGraded] = [withVerdicts(rows, ours), withVerdicts(rows, peer)];
  const bySource = (source: string): [string, object] => {
    const ofSource = (all: Graded[]): number | null =>
      agreementOf(all.filter((row) => row.source === source));
    return [source, { agreement: ofSource(graded), peerAgreement: ofSource(peerGraded) }];
  };
  const peerScores = scoresOf(peerGraded);
  return {
    rows: rows.length,
    ...scoresOf(graded),
    agreementOnAllRows: agreementOf(graded),
    peerAgreement: peerScores.agreement,
    peerChoiceAgreement: peerScores.choiceAgreement,
    peerWrongAccepted: peerScores.wrongAccepted,
    speedup: peer.cpuSeconds / ours.cpuSeconds,
    rowsPerCpuSecond: rows.length / ours.cpuSeconds,
    peerRowsPerCpuSecond: rows.length / peer.cpuSeconds,
    development: scoresOf(graded.filter((row) => !isHeldOut(row))),
    heldOut: scoresOf(graded.filter(isHeldOut)),
    sources: Object.fromEntries([...new Set(rows.map(({ source }) => source))].map(bySource)),
    mathVerifyCases: await ifGiven(join(data, "verifier", "math-verify-cases.jsonl"), mathVerifyCases),
    generalAnswers: await ifGiven(join(data, "verifier", "general-answers.jsonl"), generalAnswers),
    slowestHostileCpuSeconds: slowestHostile(),
  };
};

/** These two files have no public origin that `fetch` could read. */
function ifGiven(path: string, measure: (path: string) => Promise<object>): Promise<object> | null {
  if (existsSync(path)) return measure(path);
  notify(`${path} is missing, so its figures are left out.`);
  return null;
}

async function mathVerifyCases(path: string): Promise<object> {
  const cases = await readAll(path, caseRow);
  const differing = cases.filter(
    ({ gold, prediction, expected }) => verify({ gold, response: prediction }).correct !== expected,
  );
  return {
    agreement: share(cases.length - differing.length, cases.length),
    differing: differing.map(({ id }) => id),
  };
}

async function generalAnswers(path: string): Promise<object> {
  const rows = await readAll(path, generalRow);
  const misjudged = rows.filter((row) => verify(row).correct !== row.expected);
  return {
    agreement: share(rows.length - misjudged.length, rows.length),
    wrongAccepts: misjudged.filter(({ expected }) => !expected).length,
  };
}

async function readAll<T>(path: string, schema: z.ZodType<T>): Promise<T[]> {
  const rows: T[] = [];
  for await (const result of readRows(path)) {
    const row = "row" in result ? schema.safeParse(result.row).data : undefined;
    if (!row) throw new InputError(`${path}, line ${result.line}: not a labelled row. Check --data.`);
    rows.push(row);
  }
  return rows;
}

function timed(grade: () => boolean[]): Pass {
  const started = process.cpuUsage();
  const verdicts = grade();
  const { user, system } = process.cpuUsage(started);
  return { verdicts, cpuSeconds: (user + system) / 1e6 };
}

async function peerPass(rows: AnswerRow[]): Promise<Pass> {
  const beside = (name: string): string => fileURLToPath(new URL(name, import.meta.url));
  const { python } = await ensureEnvironment({
    name: "math-verify",
    requirementsFile: beside("requirements.txt"),
  });
  notify(`Grading ${rows.length} rows with Math-Verify...`);
  return JSON.parse(
    execFileSync(python, [beside("peer.py")], { input: JSON.stringify(rows), encoding: "utf8" }),
  );
}

function withVerdicts(rows: AnswerRow[], { verdicts }: Pass): Graded[] {
  return rows.map((row, at) => ({ ...row, accepted: verdicts[at] === true }));
}

/** The half of the rows that the rules were written without. */
function isHeldOut({ id }: AnswerRow): boolean {
  return createHash("sha256").update(id).digest().readUInt8(0) % 2 === 1;
}

function agreementOf(rows: Graded[]): number | null {
  return share(rows.filter(({ accepted, expected }) => accepted === expected).length, rows.length);
}

function scoresOf(rows: Graded[]): Scores {
  const wrong = rows.filter(({ expected }) => !expected);
  return {
    agreement: agreementOf(rows.filter(({ source }) => MATHEMATICAL_SOURCES.includes(source))),
    choiceAgreement: agreementOf(rows.filter(({ type }) => type === "choice")),
    wrongAccepted: share(wrong.filter(({ accepted }) => accepted).length, wrong.length),
  };
}

function slowestHostile(): number {
  const replies = Object.values(hostileAnswers).flatMap((answer) => [answer, `\\boxed{${answer}}`]);
  return Math.max(
    ...replies.map((response) => timed(() => [verify({ gold: "17", response }).correct]).cpuSeconds),
  );
}
