/** The recipe `search`, scored on questions that people wrote, whose paragraphs are hidden among those of the examples. */
import { join } from "node:path";
import { Random } from "../../src/base/random.ts";
import { warmStartIterations } from "../../src/evaluation/schedule.ts";
import type { RunReader } from "../../src/runlog/reader.ts";
import { dataFile } from "../support/data-file.ts";
import { changeOf, TEST } from "./answers.ts";
import { readRows, writeRows } from "./rows.ts";
import { type Experiment, minutesOf, sweep } from "./sweep.ts";

export const SEARCH_PARTS: readonly string[] = ["search"];

const WARM_START_EXAMPLES = 128;
const DEV_ARTICLES = 8;
const DEV_QUESTIONS = 100;
/** As in the test set. */
const MOST_ANSWER_WORDS = 3;

interface Example {
  title: string;
  passage: string;
  question: string;
  answer: string;
}

export async function measureSearch(experiment: Experiment): Promise<object> {
  const file = (name: string): string => dataFile(experiment.data, "quiz", `${name}.jsonl`);
  const write = async (name: string, rows: readonly object[]): Promise<string> => {
    const path = join(experiment.folder, `${name}.jsonl`);
    await writeRows(path, rows);
    return path;
  };
  const examples = await readRows<Example>(file("examples"));
  const hidden = await readRows<{ text: string }>(file("documents"));
  const texts = new Set([...examples.map(({ passage }) => passage), ...hidden.map(({ text }) => text)]);
  const paragraphs = [...texts].sort().map((text) => ({ text }));
  const { anchors, development } = split(examples);
  const [run] = (await sweep(experiment, "search", {
    extends: "search",
    corpus: { sources: [await write("paragraphs", paragraphs)] },
    training: { warmStart: { file: await write("anchors", anchors) } },
    evaluation: {
      data: [{ name: TEST, path: file("questions") }],
      devData: [await write("development", development)],
      // A reply that repeats itself is wrong at any length.
      maxTokens: 64,
    },
  })) as [RunReader];
  const { config } = run.manifest;
  const change = await changeOf(run, warmStartIterations(config), config.iterations, isOneAnswer);
  const { before: warmStarted, ...rest } = change;
  return {
    selfPlayGain: change.gain?.value ?? null,
    search: { untrained: (await changeOf(run, 0)).before, warmStarted, ...rest },
    model: config.local.model,
    minutes: await minutesOf(run),
  };
}

/** The warm start sees none of the articles that the development set asks about. */
function split(examples: readonly Example[]): Record<"anchors" | "development", object[]> {
  const random = new Random("search examples");
  const short = examples.filter(({ answer }) => answer.split(/\s+/).length <= MOST_ANSWER_WORDS);
  const heldOut = random.take([...new Set(short.map(({ title }) => title))], DEV_ARTICLES);
  const [asked, taught] = [true, false].map((isHeldOut) =>
    short.filter(({ title }) => heldOut.includes(title) === isHeldOut),
  ) as [Example[], Example[]];
  return {
    anchors: random.take(taught, WARM_START_EXAMPLES),
    development: random.take(asked, DEV_QUESTIONS).map(({ question, answer }) => ({ question, answer })),
  };
}

/** The Challenger's form, with a question after the answer, is not the Reasoner's. */
function isOneAnswer({ text, truncated }: { text: string; truncated: boolean }): boolean {
  return !truncated && /^\s*Answer:[^|]+$/i.test(text);
}
