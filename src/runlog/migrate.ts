/**
 * The only file that knows format 1. Readers apply it in memory, and a resume writes the new `run.json` and
 * `config.yaml`. Finished iterations stay on disk as they were, so each record is migrated by its own version.
 */
import { existsSync } from "node:fs";
import { dirname, resolve } from "node:path";
import { cachePath } from "../base/package.ts";
import { isMapping, keyLayer, merge, type Values, valueAt } from "../config/layers.ts";
import { withoutSecrets } from "../config/secrets.ts";
import { holdsPlainRows } from "../files/formats.ts";
import { RunLayout } from "./layout.ts";
import { FORMAT_VERSION, type JournalEntry } from "./records.ts";
import { readStored } from "./stored.ts";
import { GROUPS } from "./traces.ts";

// biome-ignore lint/suspicious/noExplicitAny: no type describes an old record any longer
type Old = Record<string, any>;

/** Config keys that are gone. A stored config lists every key, and an unknown one is refused. */
const REMOVED_KEYS: readonly string[] = ["corpus.readerVersion"];

/** Config keys that an old run may lack, and whose default is not what that run did. */
const IMPLIED_KEYS: Values = {};

/** `study` trained on the model's questions alone, and took whole documents, all in each iteration. */
const STUDY_OPTIONS: Values = {
  ...{ freeAttempts: 8, cuedAttempts: 3, rewriteAttempts: 0, statements: 0, gapQuestions: 0, chatShare: 0 },
  ...{ sectionCharacters: null, sectionsPerIteration: null, fullStepCharacters: null },
};

/** It may meet its own result, if a crash came between the writing of the two files that hold a config. */
function migrateConfig(stored: Old): Old {
  const implied = Object.entries(IMPLIED_KEYS).map(([key, value]) => keyLayer(key, value, "").values);
  if (stored.method === "study") implied.push({ options: STUDY_OPTIONS });
  const config = withOwnReplyLimit([...implied, structuredClone(stored)].reduce(merge));
  // The hub's model cannot stand in for that 4-bit copy, since a checkpoint carries the fingerprint of its base.
  if ([null, "smollm2-135m"].includes(config.local?.model))
    config.local.model = resolve(cachePath("models", "smollm2-135m"));
  for (const path of REMOVED_KEYS.map((key) => key.split("."))) {
    const section = valueAt(config, path.slice(0, -1));
    if (isMapping(section)) delete section[String(path.at(-1))];
  }
  return config;
}

/** Evaluations took the Reasoner's limit. A run that scores itself keeps it, or its scores could not be paired. */
function withOwnReplyLimit(config: Old): Old {
  const { maxTokens, everyIterations, data = [], benchmarks = [] } = config.evaluation ?? {};
  if (maxTokens || !(everyIterations ?? data.length + benchmarks.length)) return config;
  return merge(config, { evaluation: { maxTokens: config.reasoner?.maxTokens } });
}

function migrateManifest(old: Old): Old {
  return {
    markingRevision: 1,
    stepsBySlot: false,
    policies: policiesOf(old.config),
    promptsInDoubt: promptsInDoubt(old),
    ...old,
    ...withoutSecrets({ config: migrateConfig(old.config), ...(old.options && { options: old.options }) }),
    mayChangeOnce: {
      ...correctedInputs(old.config),
      ...(old.config.plugin && {
        "code that the plug-in imports":
          "The run did not record the files that its plug-in imports, so the present ones are taken to be them.",
      }),
      ...(!old.fingerprints?.["plug-in's source"] && {
        "plug-in's source":
          "The run did not record its plug-in's source, so the present one is taken to be it.",
      }),
    },
  };
}

/** Format 1 kept no extracted text, and its readers are gone. */
function correctedInputs({ corpus, challenger }: Old): Values {
  const sources: string[] = (corpus?.sources ?? []).map((source: Old) => source.path ?? source);
  const readsTasksAlike = corpus?.readerVersion === 2 && holdsPlainRows(challenger?.taskFile ?? "");
  return {
    ...(!sources.every(holdsPlainRows) && {
      corpus:
        "This release gets other text out of the corpus, and the run goes on with that. Held-out documents may have moved.",
    }),
    ...(challenger?.taskFile &&
      !readsTasksAlike && {
        taskFile: "This release reads the task file differently, and the run goes on with the new tasks.",
      }),
  };
}

function policiesOf({ method, challenger }: Old): Values {
  if (method === "r-zero") return { challenger: "questioner", reasoner: "solver" };
  return { challenger: challenger?.weights === "initial" ? "initial" : "policy", reasoner: "policy" };
}

/** A rollout's prompt was not logged, and a user's method could choose any that needs only the question. */
function promptsInDoubt({ config, prompts = {} }: Old): string[] {
  if (config.method !== "custom") return [];
  const asksOnlyQuestion = (text: string): boolean =>
    text.includes("{question}") && !text.includes("{document}");
  return Object.keys(prompts).filter((name) => name !== "reasoner" && asksOnlyQuestion(prompts[name]));
}

const unchanged = (old: Old): Old => old;

/** From format 1 to 2, for each kind of record. */
const STEPS = {
  manifest: migrateManifest,
  iteration: unchanged,
  episode: unchanged,
  evaluation: unchanged,
  checkpoint: unchanged,
} satisfies Record<string, (old: Old) => Old>;

export type RecordKind = keyof typeof STEPS;

/** The record as this release would have written it. */
export function migrated<T>(kind: RecordKind, stored: T): T {
  const old = stored as Old;
  return old?.formatVersion === 1 ? ({ ...STEPS[kind](old), formatVersion: FORMAT_VERSION } as T) : stored;
}

/** Token ids were found by a group's role and attempt, and then by their place in it. */
export function migratedJournalEntry(stored: JournalEntry): JournalEntry {
  if (stored.episode.formatVersion !== 1) return stored;
  const groups = (stored.groups as Old[]).map(({ role, attempt, promptIds, temperature, completions }) => {
    const sampled = attempt === null ? GROUPS.attempts : GROUPS.rollouts(attempt);
    const id = completions[0]?.logprobs === null ? GROUPS.target(role, attempt) : sampled;
    const keyed = completions.map((tokens: Old, place: number) => ({ trace: `${id}/${place}`, ...tokens }));
    return { id, promptIds, temperature, completions: keyed };
  });
  return { episode: migrated("episode", stored.episode), groups };
}

/** `study` kept each question as an object, in every iteration. Iteration 1 wrote them. */
export function migratedMemo(method: string, iteration: number, stored: Old): unknown {
  if (stored.formatVersion !== 1 || method !== "study") return stored.memo;
  return stored.memo.map((questions: Old[]) => {
    const written = (isTaught: boolean): string[][] =>
      questions.flatMap(({ question, answer, taught }) =>
        iteration === 1 && taught === isTaught ? [[question, answer]] : [],
      );
    const marks = questions.flatMap(({ right }) => (right === null ? [] : Number(right))).join("");
    const notes = Object.entries({ taught: written(true), heldOut: written(false), marks });
    return JSON.stringify(Object.fromEntries(notes.filter(([, value]) => value.length > 0)));
  });
}

/** A run's `config.yaml` has the format of the `run.json` beside it. Any other file is the user's, and is left alone. */
export async function migratedConfigFile(file: string, values: Values): Promise<Values> {
  const { config, manifest } = new RunLayout(dirname(file));
  if (file !== config || !existsSync(manifest)) return values;
  return (await readStored<Old>(manifest))?.formatVersion === 1 ? migrateConfig(values) : values;
}
