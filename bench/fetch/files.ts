/** The public files that benchmarks read, and where each comes from. */
import { readFileSync } from "node:fs";

export interface PublicFile {
  /** Within the data folder. */
  path: string;
  /** OWNER/REPOSITORY/COMMIT/PATH on GitHub. */
  origin: string;
  /** Of the origin's bytes. */
  sha256: string;
  /** Gives the rows to write, where the file is a part of its origin. */
  rows?(text: string): object[];
}

interface Paragraph {
  context: string;
  qas: { id: string; question: string; answers: { text: string }[] }[];
}

const CHOSEN: { problemRows: number[]; paragraphs: string[] } = JSON.parse(
  readFileSync(new URL("chosen.json", import.meta.url), "utf8"),
);
const MOST_ANSWER_WORDS = 3;

const QWEN = "QwenLM/Qwen2.5-Math/a45202bd16f1ec06f433442dc1152d0074773465/evaluation/data";
const XQUAD = {
  origin: "google-deepmind/xquad/7d30520c717524000f0d9d2f9c10a069acd9d285/xquad.en.json",
  sha256: "e4c57d1c9143aaa1c5d265ba5987a65f4e69528d2a98f29d6e75019b10344f29",
};

export const PUBLIC_FILES: readonly PublicFile[] = [
  {
    path: "benchmarks/aime24.jsonl",
    origin: `${QWEN}/aime24/test.jsonl`,
    sha256: "af2b8bd2aa911b6333ad0df32f3ca05c7ae8ed10f1731f4372c8ae26990bf7ac",
  },
  {
    path: "benchmarks/amc23.jsonl",
    origin: `${QWEN}/amc23/test.jsonl`,
    sha256: "43707e1ca784602d8479de24ee8ce36609dbebc46dd152b0b12a46611aa898a4",
  },
  {
    path: "benchmarks/minerva.jsonl",
    origin: `${QWEN}/minerva_math/test.jsonl`,
    sha256: "0e656b430d3a0a1dab6aa853f453ba3805e28e2cabe4fc72486a897cc09d8ba2",
  },
  {
    path: "benchmarks/olympiadbench.jsonl",
    origin: `${QWEN}/olympiadbench/test.jsonl`,
    sha256: "bb8c1e38a16ea9eacb77530315a674d883f267fbff79183effc53681b4fcc416",
  },
  {
    path: "benchmarks/gsm8k-test.jsonl",
    origin:
      "openai/grade-school-math/3101c7d5072418e28b9008a6636bde82a006892c/grade_school_math/data/test.jsonl",
    sha256: "3730d312f6e3440559ace48831e51066acaca737f6eabec99bccb9e4b3c39d14",
  },
  {
    path: "benchmarks/math500.jsonl",
    origin:
      "hkust-nlp/RL-Verifier-Robustness/f2460fffa9f1526eae580c8b54027c5b9da30408/examples/simplelr_math_eval/data/math500/test.jsonl",
    sha256: "35dc41080a3680858b27fa7e0533d2d547825316fc5dafe5d316f4ccc5a06132",
  },
  {
    path: "benchmarks/aime25.jsonl",
    origin:
      "LeapLabTHU/Absolute-Zero-Reasoner/a82124e514e27692aa9860c5ee21dbf9d81e3bc5/evaluation/math_eval/eval/data/aime25/test.jsonl",
    sha256: "20c1ca392758d96bd1e28af15d9f30df5660257927cacc9eac7301c29f677d1a",
  },
  {
    path: "stories/problems.jsonl",
    origin: `${QWEN}/mawps/singleop.jsonl`,
    sha256: "feb012e7ed5503cdb96fd127d539692b033000e9134655acaf4f4e0091328e94",
    rows: wordProblems,
  },
  {
    path: "quiz/documents.jsonl",
    ...XQUAD,
    rows: (text) => paragraphsOf(text).map(([id, { context }]) => ({ id, text: context.trim() })),
  },
  { path: "quiz/questions.jsonl", ...XQUAD, rows: quizQuestions },
];

function wordProblems(text: string): object[] {
  const lines = text.split("\n");
  return CHOSEN.problemRows.map((row) => {
    const { input, target } = JSON.parse(String(lines[row]));
    return { question: input.trim().replace(/\s+/g, " "), answer: String(target) };
  });
}

function paragraphsOf(text: string): [id: string, Paragraph][] {
  const articles: { title: string; paragraphs: Paragraph[] }[] = JSON.parse(text).data;
  const all = new Map(
    articles.flatMap(({ title, paragraphs }) =>
      paragraphs.map((paragraph, index) => [`${title}-${index}`, paragraph]),
    ),
  );
  return CHOSEN.paragraphs.map((id) => [id, all.get(id) as Paragraph]);
}

function quizQuestions(text: string): object[] {
  return paragraphsOf(text)
    .flatMap(([document, { qas }]) =>
      qas.map(({ id, question, answers }) => ({
        id,
        document,
        question: question.trim(),
        answer: String(answers[0]?.text),
      })),
    )
    .filter(({ answer }) => answer.trim().split(/\s+/).length <= MOST_ANSWER_WORDS);
}
