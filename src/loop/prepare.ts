import type { Defer } from "../base/cleanup.ts";
import { InputError } from "../base/errors.ts";
import type { Config } from "../config/schema.ts";
import { withoutSecrets } from "../config/secrets.ts";
import { corpusFrom, describeCorpus, openCorpus } from "../corpus/index.ts";
import type { Corpus } from "../corpus/types.ts";
import type { HeldOutQuestions } from "../evaluation/held-out.ts";
import { evaluationContextTokens } from "../evaluation/reply-limit.ts";
import { importsFingerprint } from "../methods/imported-files.ts";
import { loadMethod } from "../methods/index.ts";
import type { Method } from "../methods/method.ts";
import {
  inlineFingerprint,
  loadPlugin,
  type Plugin,
  pluginFingerprint,
  pluginParts,
  refuseMisspeltHooks,
} from "../methods/plugin.ts";
import { requireSameReplyStart } from "../methods/spice/lessons.ts";
import { loadPrompts } from "../prompts/library.ts";
import type { Experiment } from "../runlog/records.ts";
import { ORIGINS, type RunConfig } from "./resumed-config.ts";
import { leaveOutDocuments, withoutTestQuestionsIn } from "./test-questions.ts";

/** A config with the code and the templates that it names. Getting one needs no server, network or corpus. */
export interface ResolvedRun {
  config: Config;
  plugin: Plugin;
  /** The parts that a program passed, and no file holds. */
  ownPlugin: Plugin;
  method: Method;
  prompts: Record<string, string>;
  /** The distinct sets of weights. */
  policies: string[];
  /** The context length that the servers need. */
  contextTokens: number;
}

// Templates are plain prose, and most tokenizers do better than this. It also leaves room for the wrapping.
const CHARACTERS_PER_TOKEN = 3;

export async function resolveRun(
  config: Config,
  ownPlugin: Plugin = {},
  loggedPrompts?: Experiment["prompts"],
): Promise<ResolvedRun> {
  const plugin = { ...(await loadPlugin(config.plugin)), ...ownPlugin };
  // A run that has begun must be able to go on with the plug-in that it has.
  if (loggedPrompts === undefined) refuseMisspeltHooks(plugin);
  if (config.method === "custom" && !plugin.method) {
    throw new InputError(
      '"method" is custom, but no method was given. Name its file: spice-orchestrate run ./mine.mjs',
    );
  }
  const method = await loadMethod(config, plugin);
  // Likewise with its keys.
  if (loggedPrompts === undefined) await method.refuseIgnoredKeys();
  const prompts = {
    ...(await loadPrompts(config.prompts, method.needs.prompts, loggedPrompts)),
    ...method.needs.ownPrompts,
  };
  requireSameReplyStart(prompts, config);
  const longestTemplate = Math.max(...Object.values(prompts).map((text) => text.length));
  return {
    config,
    plugin,
    ownPlugin,
    method,
    prompts,
    policies: [...new Set(Object.values(method.needs.policies))],
    contextTokens: Math.max(
      method.needs.contextTokens + Math.ceil(longestTemplate / CHARACTERS_PER_TOKEN),
      evaluationContextTokens(config),
    ),
  };
}

interface InputOptions {
  trains: boolean;
  keptIn?: string;
  heldOut?: HeldOutQuestions | null;
  onRemark(text: string): void;
  defer: Defer;
  signal?: AbortSignal;
}

/** Opens what the run reads, so that bad input shows before any server is asked. */
export async function openInputs(
  resolved: ResolvedRun,
  { trains, keptIn, heldOut, onRemark, defer, signal }: InputOptions,
): Promise<{ experiment: Experiment; corpus: Corpus | null }> {
  const { config, plugin, ownPlugin, method, prompts } = resolved;
  const corpus = method.needs.corpus ? await openDocuments(resolved, onRemark, keptIn) : null;
  defer(() => corpus?.close());
  if (corpus && heldOut) leaveOutDocuments(corpus, heldOut, onRemark);
  const withoutTestQuestions = heldOut ? withoutTestQuestionsIn(heldOut, onRemark) : undefined;
  if (!corpus && config.corpus.sources.length > 0)
    onRemark("This recipe reads no documents, so the corpus is not used.");
  defer(() => method.close());
  const imports = config.plugin !== null && (await importsFingerprint(config.plugin));
  const fingerprints = {
    ...(corpus && { corpus: corpus.fingerprint }),
    ...(config.plugin !== null && { plugin: await pluginFingerprint(config.plugin) }),
    ...(imports && { "code that the plug-in imports": imports }),
    ...(pluginParts(ownPlugin).length > 0 && { "plug-in's source": inlineFingerprint(ownPlugin) }),
    ...(await method.prepare({ onRemark, corpus, signal, withoutTestQuestions })),
  };
  const { policies } = method.needs;
  const { options } = method;
  return {
    corpus,
    experiment: {
      config: withoutSecrets(config),
      origins: (config as RunConfig)[ORIGINS],
      trains,
      fingerprints,
      prompts,
      pluginParts: pluginParts(plugin),
      policies,
      plannedIterations: method.schedule()?.length,
      ...(Object.keys(options).length > 0 && withoutSecrets({ options })),
    },
  };
}

async function openDocuments(
  { config, plugin }: ResolvedRun,
  onProgress: (text: string) => void,
  keptIn: string | undefined,
): Promise<Corpus> {
  if (!plugin.documents && config.corpus.sources.length === 0) {
    throw new InputError(
      "No corpus was given. Add --corpus with a file, a folder, a glob or an hf:// data set.",
    );
  }
  const corpus = await (plugin.documents
    ? corpusFrom(plugin.documents(), config.corpus, { onProgress })
    : openCorpus(config.corpus, { onProgress, keptIn }));
  onProgress(describeCorpus(corpus.summary));
  return corpus;
}
