/** How turns become the one text that a model continues. */
import { readFileSync } from "node:fs";
import { parse } from "yaml";
import { InputError } from "../base/errors.ts";
import { packagePath } from "../base/package.ts";
import type { PromptsConfig } from "../config/sections/prompts.ts";
import type { Tokenizer, TurnRole } from "../inference/types.ts";

export type WrappingName = Exclude<PromptsConfig["wrapping"], "auto">;

export interface Wrapping {
  /** The text before each turn's content, and last the text before the reply. */
  frame(roles: readonly TurnRole[]): Promise<string[]>;
  startToken: boolean;
  /** A base model does not end its turn by itself. */
  stop: readonly string[];
}

/** A file in prompts/wrappings. Each role has the text before and after its content. */
interface WrappingFile extends Record<TurnRole, [string, string]> {
  defaultSystem: string | null;
  reply: string;
  startToken: boolean;
  stop: string[];
}

/** A served name may be an alias, so what the model was loaded from counts too. */
export function wrappingFor(
  choice: PromptsConfig["wrapping"],
  { model, modelRoot }: { model: string; modelRoot: string },
): WrappingName {
  if (choice !== "auto") return choice;
  const names = `${model} ${modelRoot}`;
  if (/qwen3/i.test(names)) return "qwen3";
  return /octothinker/i.test(names) ? "octothinker" : "chat-template";
}

export function createWrapping(name: WrappingName, tokenizer: Tokenizer): Wrapping {
  if (name === "chat-template") return ownChatTemplate(tokenizer);
  const file: WrappingFile = parse(readFileSync(packagePath("prompts", "wrappings", `${name}.yaml`), "utf8"));
  return {
    startToken: file.startToken,
    stop: file.stop,
    async frame(roles) {
      const { system, defaultSystem } = file;
      const opening = roles[0] === "system" || defaultSystem === null ? "" : system.join(defaultSystem);
      const closings = [opening, ...roles.map((role) => file[role][1])];
      const openings = [...roles.map((role) => file[role][0]), file.reply];
      return openings.map((text, index) => closings[index] + text);
    },
  };
}

function ownChatTemplate(tokenizer: Tokenizer): Wrapping {
  const frames = new Map<string, string[]>();
  return {
    // A chat template writes the start token itself.
    startToken: false,
    stop: [],
    async frame(roles) {
      const frame = frames.get(roles.join()) ?? (await tokenizer.chatFrame(roles));
      if (frame === null) {
        throw new InputError(
          "The served model has no chat template. Choose a wrapping: --set prompts.wrapping=qwen3 (ChatML) " +
            "or --set prompts.wrapping=octothinker (plain text).",
        );
      }
      frames.set(roles.join(), frame);
      return frame;
    },
  };
}
