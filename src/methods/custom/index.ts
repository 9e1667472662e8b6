/** Runs a user's definition as a method. */
import { InputError } from "../../base/errors.ts";
import type { Config } from "../../config/schema.ts";
import type { PromptNeeds } from "../../prompts/library.ts";
import { parseTemplate } from "../../prompts/template.ts";
import { createGrader } from "../marking.ts";
import type { Method, MethodNeeds } from "../method.ts";
import type { Plugin } from "../plugin.ts";
import { markAgain } from "../reasoner.ts";
import { refusePluginParts } from "../unused-plugin.ts";
import { defineMethod, optionsOf } from "./define.ts";
import type { MethodDefinition } from "./definition.ts";
import { playEpisode, type Shared } from "./episode.ts";
import { type Custom, callHook, mistake, phaseOf, plainJson, readAttempt } from "./hooks.ts";
import { Recorder } from "./recorder.ts";
import { scoreEpisode } from "./score.ts";

const POLICY = "policy";
const PACKAGED_PROMPTS: PromptNeeds = { reasoner: ["question"], "open-book": ["document", "question"] };

export function createMethod(config: Config, plugin: Plugin): Method {
  if (!plugin.method) return asLogged(config);
  const definition = defineMethod(plugin.method);
  refusePluginParts(plugin, ["reward", "verify"], `The method ${definition.name}`);
  const options = optionsOf(definition, config.options);
  const custom: Custom = {
    config,
    definition,
    options,
    policy: POLICY,
    mark: createGrader(config, { verify: definition.verify }),
  };
  checkAgainstConfig(custom);
  const shared: Shared = { recorder: new Recorder(definition.recording), models: new Map() };
  let documentCount = 0;
  return {
    needs: needsOf(config, definition),
    costs: () => [],
    async prepare(_onRemark, documents = 0) {
      documentCount = documents;
      return {};
    },
    plan(iteration, history) {
      const memories = history.map(({ memo }) => memo);
      const { name, episodes, blocksNext } = phaseOf(custom, { iteration, documentCount, memories });
      return {
        phase: name,
        episodeCount: episodes,
        blocksNext,
        policy: POLICY,
        play: (context) => playEpisode(context, custom, shared, { phase: name, memories }),
      };
    },
    conclude: (memories) => callHook(custom, "conclude", () => definition.conclude?.(memories)),
    async grade(episode) {
      const attempts = episode.attempts.map((attempt) => {
        const reading = attempt.reply && readAttempt(custom, attempt.reply, episode.passage);
        return markAgain({ ...attempt, ...reading }, custom.mark);
      });
      return { ...episode, attempts };
    },
    score: (episodes) => episodes.map((episode) => scoreEpisode(episode, custom)),
    memo: (episodes) =>
      plainJson(
        custom,
        "what remember gives",
        callHook(custom, "remember", () => definition.remember?.(episodes) ?? null),
      ),
  };
}

function checkAgainstConfig(custom: Custom): void {
  const { prompts = {}, reasonerReward, advantages } = custom.definition;
  for (const [name, text] of Object.entries(prompts)) {
    parseTemplate(text, `The prompt "${name}"`);
    const missing = PACKAGED_PROMPTS[name]?.find((placeholder) => !text.includes(`{${placeholder}}`));
    if (missing) throw mistake(custom, `the prompt "${name}" lacks {${missing}}.`);
  }
  if (custom.definition.phase && custom.config.training.warmStart.file !== null) {
    throw mistake(
      custom,
      'phase lays out the iterations, so "training.warmStart" has no place. Use episode.teach.',
    );
  }
  const { advantage, overlongTokens } = custom.config.reasoner;
  if (((reasonerReward || advantages) && advantage !== "centred") || (reasonerReward && overlongTokens > 0)) {
    throw mistake(
      custom,
      'reasonerReward and advantages take the place of "reasoner.advantage" and its overlong penalty.',
    );
  }
}

function needsOf({ corpus, challenger, reasoner }: Config, definition?: MethodDefinition): MethodNeeds {
  const readsDocuments = definition?.readsDocuments ?? true;
  return {
    policies: { challenger: POLICY, reasoner: POLICY },
    prompts: readsDocuments ? PACKAGED_PROMPTS : { reasoner: ["question"] },
    ownPrompts: definition?.prompts,
    corpus: readsDocuments,
    contextTokens: (readsDocuments ? corpus.maxPassageTokens : 0) + challenger.maxTokens + reasoner.maxTokens,
  };
}

/** For a run that is opened without its code, which a run folder is never trusted to name. */
function asLogged(config: Config): Method {
  return {
    needs: needsOf(config),
    costs: () => [],
    plan() {
      throw new InputError("A method cannot be played without its file.");
    },
    grade: async (episode) => episode,
    score: (episodes) => [...episodes],
    memo: () => null,
  };
}
