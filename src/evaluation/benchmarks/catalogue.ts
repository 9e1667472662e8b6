/** The paper's eleven benchmarks. */
import { type BenchmarkName, benchmarkNames } from "../../config/sections/evaluation.ts";
import type { BenchmarkGroup } from "../../runlog/evaluations.ts";

export interface Definition {
  title: string;
  group: Exclude<BenchmarkGroup, "custom">;
  /** The data set on the hub. */
  dataset: string;
  /** Among the data set's files, those of the split that is scored. */
  split: RegExp;
  rows: number;
  /** What its files and folders are called, in lower case and without punctuation. */
  spelling: RegExp;
  /** Columns that, with the number of rows, identify a copy under any name. */
  columns?: readonly string[];
  /** Scored as the mean of several sampled replies, since it has so few problems. */
  sampled?: true;
  /** The verifier's hint, where the rows give none. */
  answerType?: string;
}

const TEST = /(^|\/)(?!.*train)[^/]*test[^/]*$|(^|\/)test\/[^/]*$/i;
const TRAIN = /(^|\/)(data|default)\/train[^/]*$|^train[^/]*$/i;

export const CATALOGUE: Readonly<Record<BenchmarkName, Definition>> = {
  amc23: {
    title: "AMC",
    group: "mathematics",
    dataset: "zwhe99/amc23",
    split: TEST,
    rows: 40,
    spelling: /^amc((20)?23)?$/,
    columns: ["url", "question", "answer"],
  },
  minerva: {
    title: "Minerva",
    group: "mathematics",
    dataset: "zwhe99/simplerl-minerva-math",
    split: TEST,
    rows: 272,
    spelling: /^(simplerl)?minerva(math)?$/,
    columns: ["problem", "type", "idx"],
  },
  math500: {
    title: "MATH-500",
    group: "mathematics",
    dataset: "HuggingFaceH4/MATH-500",
    split: TEST,
    rows: 500,
    spelling: /^math500$/,
    columns: ["problem", "level", "unique_id"],
  },
  gsm8k: {
    title: "GSM8K",
    group: "mathematics",
    dataset: "openai/gsm8k",
    split: new RegExp(`^(?!.*socratic).*(${TEST.source})`, "i"),
    rows: 1319,
    spelling: /^gsm8k$/,
    columns: ["question", "answer"],
  },
  olympiadbench: {
    title: "Olympiad",
    group: "mathematics",
    dataset: "zwhe99/simplerl-OlympiadBench",
    split: TEST,
    rows: 675,
    spelling: /^(simplerl)?olympiad(bench)?$/,
    columns: ["question", "final_answer"],
  },
  aime24: {
    title: "AIME 24",
    group: "mathematics",
    dataset: "HuggingFaceH4/aime_2024",
    split: TRAIN,
    rows: 30,
    spelling: /^aime(20)?24$/,
    sampled: true,
  },
  aime25: {
    title: "AIME 25",
    group: "mathematics",
    dataset: "yentinglin/aime_2025",
    split: TRAIN,
    rows: 30,
    spelling: /^aime(20)?25$/,
    sampled: true,
  },
  supergpqa: {
    title: "SuperGPQA",
    group: "general",
    dataset: "m-a-p/SuperGPQA",
    split: /(-all\.|(^|\/)train)[^/]*$/i,
    rows: 26_529,
    spelling: /^supergpqa$/,
    columns: ["options", "answer_letter"],
  },
  "gpqa-diamond": {
    title: "GPQA-Diamond",
    group: "general",
    dataset: "Idavidrein/gpqa",
    split: /diamond/i,
    rows: 198,
    spelling: /^gpqadiamond$/,
    columns: ["Correct Answer", "Incorrect Answer 1"],
  },
  "mmlu-pro": {
    title: "MMLU-Pro",
    group: "general",
    dataset: "TIGER-Lab/MMLU-Pro",
    split: TEST,
    rows: 12_032,
    spelling: /^mmlupro$/,
    columns: ["options", "answer_index"],
  },
  bbeh: {
    title: "BBEH",
    group: "general",
    dataset: "MrLight/bbeh-eval",
    split: new RegExp(`${TRAIN.source}|(^|/)task\\.json$`, "i"),
    rows: 4520,
    spelling: /^bbeh$/,
    columns: ["input", "target"],
    // Its authors match text, so "no, yes" is not "yes, no".
    answerType: "string",
  },
};

export function definitionOf(name: string): Definition | undefined {
  return Object.hasOwn(CATALOGUE, name) ? CATALOGUE[name as BenchmarkName] : undefined;
}

/** The benchmark that goes by this name, however it is cased and punctuated. */
export function benchmarkSpelt(text: string): BenchmarkName | undefined {
  const plain = text.toLowerCase().replace(/[^a-z0-9]/g, "");
  return benchmarkNames.find((name) => CATALOGUE[name].spelling.test(plain));
}

export function titleOf(name: string): string {
  return definitionOf(name)?.title ?? name;
}
