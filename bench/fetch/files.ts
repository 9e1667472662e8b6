/** The public files that benchmarks read, and where each comes from. */
import { ANSWER_ORIGINS, modelAnswers } from "./model-answers.ts";
import type { Origin } from "./origin.ts";
import {
  bbehSample,
  mmluProSample,
  quizDocuments,
  quizQuestions,
  superGpqaSample,
  wordProblems,
} from "./samples.ts";

export interface PublicFile {
  /** Within the data folder. */
  path: string;
  origins: readonly Origin[];
  /** Gives the JSON lines to write, where the file is a part of its origins. */
  cut?(...contents: Buffer[]): object[];
}

const QWEN = "QwenLM/Qwen2.5-Math/a45202bd16f1ec06f433442dc1152d0074773465/evaluation/data";
const XQUAD: Origin = {
  path: "google-deepmind/xquad/7d30520c717524000f0d9d2f9c10a069acd9d285/xquad.en.json",
  sha256: "e4c57d1c9143aaa1c5d265ba5987a65f4e69528d2a98f29d6e75019b10344f29",
};

export const PUBLIC_FILES: readonly PublicFile[] = [
  {
    path: "benchmarks/aime24.jsonl",
    origins: [
      {
        path: `${QWEN}/aime24/test.jsonl`,
        sha256: "af2b8bd2aa911b6333ad0df32f3ca05c7ae8ed10f1731f4372c8ae26990bf7ac",
      },
    ],
  },
  {
    path: "benchmarks/amc23.jsonl",
    origins: [
      {
        path: `${QWEN}/amc23/test.jsonl`,
        sha256: "43707e1ca784602d8479de24ee8ce36609dbebc46dd152b0b12a46611aa898a4",
      },
    ],
  },
  {
    path: "benchmarks/minerva.jsonl",
    origins: [
      {
        path: `${QWEN}/minerva_math/test.jsonl`,
        sha256: "0e656b430d3a0a1dab6aa853f453ba3805e28e2cabe4fc72486a897cc09d8ba2",
      },
    ],
  },
  {
    path: "benchmarks/olympiadbench.jsonl",
    origins: [
      {
        path: `${QWEN}/olympiadbench/test.jsonl`,
        sha256: "bb8c1e38a16ea9eacb77530315a674d883f267fbff79183effc53681b4fcc416",
      },
    ],
  },
  {
    path: "benchmarks/gsm8k-test.jsonl",
    origins: [
      {
        path: "openai/grade-school-math/3101c7d5072418e28b9008a6636bde82a006892c/grade_school_math/data/test.jsonl",
        sha256: "3730d312f6e3440559ace48831e51066acaca737f6eabec99bccb9e4b3c39d14",
      },
    ],
  },
  {
    path: "benchmarks/math500.jsonl",
    origins: [
      {
        path: "hkust-nlp/RL-Verifier-Robustness/f2460fffa9f1526eae580c8b54027c5b9da30408/examples/simplelr_math_eval/data/math500/test.jsonl",
        sha256: "35dc41080a3680858b27fa7e0533d2d547825316fc5dafe5d316f4ccc5a06132",
      },
    ],
  },
  {
    path: "benchmarks/aime25.jsonl",
    origins: [
      {
        path: "LeapLabTHU/Absolute-Zero-Reasoner/a82124e514e27692aa9860c5ee21dbf9d81e3bc5/evaluation/math_eval/eval/data/aime25/test.jsonl",
        sha256: "20c1ca392758d96bd1e28af15d9f30df5660257927cacc9eac7301c29f677d1a",
      },
    ],
  },
  {
    path: "benchmarks/bbeh-50.json",
    origins: [
      {
        path: "google-deepmind/bbeh/80d12ca916b7158f22293fcf3144f4d3d854d4be/bbeh/mini/data.json",
        sha256: "14e77b3d6be68faa008d268abf53b1f8d2420ffdd762504a304dafc3f8d43026",
      },
    ],
    cut: bbehSample,
  },
  {
    path: "benchmarks/mmlu-pro-50.jsonl",
    origins: ANSWER_ORIGINS.filter(({ source }) => source === "mmlu-pro").slice(0, 1),
    cut: mmluProSample,
  },
  {
    path: "benchmarks/supergpqa-50.jsonl",
    origins: [
      {
        path: "Zhuofeng-Li/math-evaluation-harness/a0448031ca940fa85ebc55a461a047874ea5ac5f/data/supergpqa/test.jsonl",
        sha256: "50bf3c10bdb6acc47c3e8b55e3c0407fe62d6a4c1f78b8d7b28ae0a590742153",
      },
    ],
    cut: superGpqaSample,
  },
  {
    path: "stories/problems.jsonl",
    origins: [
      {
        path: `${QWEN}/mawps/singleop.jsonl`,
        sha256: "feb012e7ed5503cdb96fd127d539692b033000e9134655acaf4f4e0091328e94",
      },
    ],
    cut: wordProblems,
  },
  { path: "quiz/documents.jsonl", origins: [XQUAD], cut: quizDocuments },
  { path: "quiz/questions.jsonl", origins: [XQUAD], cut: quizQuestions },
  { path: "verifier/model-answers.jsonl", origins: ANSWER_ORIGINS, cut: modelAnswers },
];
