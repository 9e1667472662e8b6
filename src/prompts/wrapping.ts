/** How turns become the one text that a model continues. */
import { readFileSync } from "node:fs";
import { parse } from "yaml";
import { packagePath } from "../base/package.ts";
import type { PromptsConfig } from "../config/sections/prompts.ts";
import type { TemplateArguments, Tokenizer, TurnRole } from "../inference/types.ts";
import { asNullIfRefused, ChatTemplate } from "./chat-template.ts";

export type WrappingName = Exclude<PromptsConfig["wrapping"], "auto">;

export interface Wrapping {
  /** The text before each turn's content, and last the text before the reply. */
  frame(roles: readonly TurnRole[]): Promise<string[]>;
  startToken: boolean;
  /** A base model does not end its turn by itself. */
  stop(): Promise<readonly string[]>;
}

/** A file in prompts/wrappings. Each role has the text before and after its content. */
interface WrappingFile extends Record<TurnRole, [string, string]> {
  defaultSystem: string | null;
  reply: string;
  startToken: boolean;
  stop: string[];
}

const CHATML_BEFORE_REPLY = "<|im_end|>\n<|im_start|>assistant\n";

/** The paper's wrappings go to the paper's models. A served name may be an alias, so the model's path counts too. */
export async function wrappingFor(
  { wrapping, templateArguments }: Pick<PromptsConfig, "wrapping" | "templateArguments">,
  { model, modelRoot, tokenizer }: { model: string; modelRoot: string; tokenizer: Tokenizer },
): Promise<WrappingName> {
  if (wrapping !== "auto") return wrapping;
  if (Object.keys(templateArguments).length > 0) return "chat-template";
  const names = `${model} ${modelRoot}`;
  if (/octothinker/i.test(names)) return "octothinker";
  if (!/qwen3/i.test(names)) return "chat-template";
  // Many models bear that name and have a template of their own.
  const frame = await tokenizer.chatFrame(["user"]).catch(asNullIfRefused);
  return frame === null || frame[1] === CHATML_BEFORE_REPLY ? "qwen3" : "chat-template";
}

export function createWrapping(
  name: WrappingName,
  tokenizer: Tokenizer,
  templateArguments: TemplateArguments,
): Wrapping {
  if (name === "chat-template") return new ChatTemplate(tokenizer, templateArguments);
  const file: WrappingFile = parse(readFileSync(packagePath("prompts", "wrappings", `${name}.yaml`), "utf8"));
  return {
    startToken: file.startToken,
    stop: async () => file.stop,
    async frame(roles) {
      const { system, defaultSystem } = file;
      const opening = roles[0] === "system" || defaultSystem === null ? "" : system.join(defaultSystem);
      const closings = [opening, ...roles.map((role) => file[role][1])];
      const openings = [...roles.map((role) => file[role][0]), file.reply];
      return openings.map((text, index) => closings[index] + text);
    },
  };
}
