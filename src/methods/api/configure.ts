/** Settles a definition's parts for one config, and refuses those that do not fit it. */
import { existsSync } from "node:fs";
import { packagePath } from "../../base/package.ts";
import { isMapping } from "../../config/layers.ts";
import type { Config } from "../../config/schema.ts";
import type { PromptNeeds } from "../../prompts/library.ts";
import { parseTemplate } from "../../prompts/template.ts";
import type { MethodNeeds } from "../method.ts";
import { createGrader } from "../shared/marking.ts";
import { defineMethod, optionsOf } from "./define.ts";
import type { MethodDefinition, MethodParts } from "./definition.ts";
import { type Custom, callHook, mistake } from "./hooks.ts";
import { placeholdersIn } from "./requests.ts";

const SHARED_WEIGHTS = { challenger: "policy", reasoner: "policy" };
const USUAL_PROMPTS: PromptNeeds = { reasoner: ["question"], "open-book": ["document", "question"] };
/** These are needed before there is a config. */
const FIXED_PARTS: readonly string[] = ["name", "version", "settings", "options", "configure"];

export function configure(given: MethodDefinition, config: Config): Custom {
  const options = optionsOf(defineMethod(given), config.options);
  const definition = given.configure ? withConfiguredParts(given, config, options) : given;
  const custom = {
    config,
    definition,
    options,
    needs: needsOf(config, definition),
    grade: createGrader(config, { verify: definition.verify }),
  };
  checkPrompts(custom);
  checkAgainstConfig(custom);
  return custom;
}

export function needsOf({ corpus, challenger, reasoner }: Config, parts: MethodParts): MethodNeeds {
  const { readsDocuments = true, weights = SHARED_WEIGHTS, packagedPrompts } = parts;
  return {
    policies: weights,
    // Evaluation uses `reasoner`, even if no episode does.
    prompts: { reasoner: ["question"], ...(packagedPrompts ?? (readsDocuments ? USUAL_PROMPTS : {})) },
    ownPrompts: parts.prompts,
    corpus: readsDocuments,
    contextTokens:
      parts.contextTokens ??
      (readsDocuments ? corpus.maxPassageTokens : 0) + challenger.maxTokens + reasoner.maxTokens,
  };
}

function withConfiguredParts(
  definition: MethodDefinition,
  config: Config,
  options: object,
): MethodDefinition {
  const parts = callHook({ definition }, "configure", () => definition.configure?.(config, options));
  if (!isMapping(parts)) throw mistake({ definition }, "configure must give an object of parts.");
  const fixed = FIXED_PARTS.find((name) => name in parts);
  if (fixed) throw mistake({ definition }, `configure cannot give "${fixed}". Put that beside it.`);
  return defineMethod({ ...definition, ...parts, configure: undefined });
}

function checkPrompts(custom: Custom): void {
  const { prompts = {}, packagedPrompts = {} } = custom.definition;
  for (const [name, text] of Object.entries(prompts)) {
    const { replyStart, replyEnd } = parseTemplate(text, `The prompt "${name}"`);
    const [unfilled] = placeholdersIn(`${replyStart} ${replyEnd}`);
    if (unfilled)
      throw mistake(
        custom,
        `the prompt "${name}" has {${unfilled}} in its reply, but only turns are filled in.`,
      );
    const missing = USUAL_PROMPTS[name]?.find((placeholder) => !text.includes(`{${placeholder}}`));
    if (missing) throw mistake(custom, `the prompt "${name}" lacks {${missing}}.`);
  }
  const unknown = Object.keys(packagedPrompts).find(
    (name) => !existsSync(packagePath("prompts", `${name}.txt`)),
  );
  if (unknown) throw mistake(custom, `no prompt "${unknown}" is packaged. Put its text in prompts.`);
}

function checkAgainstConfig(custom: Custom): void {
  const { phase, reasonerReward, advantages } = custom.definition;
  if (typeof phase === "function" && custom.config.training.warmStart.file !== null) {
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
