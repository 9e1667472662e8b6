import { existsSync, readdirSync, statSync } from "node:fs";
import { join, sep } from "node:path";
import { InputError } from "../base/errors.ts";
import { suggestion } from "../base/nearest.ts";
import { packagePath } from "../base/package.ts";
import type { PromptsConfig } from "../config/sections/prompts.ts";
import { readTextFile } from "../files/text.ts";
import { parseTemplate, placeholdersOf } from "./template.ts";

/** Templates by name, each with the placeholders that it must hold. */
export type PromptNeeds = Record<string, readonly string[]>;

/**
 * The text of each template: the user's if there is one, else the chosen set's, else the full set's.
 * Those that a run `logged` stand in for packaged ones, which a later release may have changed.
 */
export async function loadPrompts(
  config: PromptsConfig,
  needs: PromptNeeds,
  logged: Readonly<Record<string, string>> = {},
): Promise<Record<string, string>> {
  const own = config.folder === null ? new Map<string, string>() : ownTemplates(config.folder);
  const entries = Object.entries(needs).map(async ([name, required]): Promise<[string, string]> => {
    const file = own.get(name) ?? packagedTemplate(name, config.set);
    const kept = file.startsWith(packagePath("prompts") + sep) ? logged[name] : undefined;
    const text = kept ?? (await readTextFile(file)).trim();
    const present = placeholdersOf(parseTemplate(text, file));
    const missing = required.find((placeholder) => !present.includes(placeholder));
    if (missing)
      throw new InputError(`${file} lacks the placeholder {${missing}}, so the model would never see it.`);
    if (present.includes("document") && !required.includes("document")) {
      throw new InputError(`${file} has the placeholder {document}, but this prompt is never given one.`);
    }
    return [name, text];
  });
  return Object.fromEntries(await Promise.all(entries));
}

function packagedTemplate(name: string, set: PromptsConfig["set"]): string {
  const inSet = packagePath("prompts", set, `${name}.txt`);
  return existsSync(inSet) ? inSet : packagePath("prompts", `${name}.txt`);
}

/** A file with a misspelt name is refused, since the run would otherwise go on without it. */
function ownTemplates(folder: string): Map<string, string> {
  if (!statSync(folder, { throwIfNoEntry: false })?.isDirectory()) {
    throw new InputError(`The prompt folder ${folder} does not exist. Check the key "prompts.folder".`);
  }
  const known = textFiles(packagePath("prompts"));
  const files = textFiles(folder);
  const unknown = files.find((file) => !known.includes(file.toLowerCase()));
  if (unknown || files.length === 0) {
    const cause = unknown
      ? `${join(folder, unknown)} replaces no prompt.${suggestion(unknown, known)}`
      : `The prompt folder ${folder} holds no .txt file.`;
    throw new InputError(`${cause} The prompts are: ${known.join(", ")}.`);
  }
  return new Map(files.map((file) => [file.toLowerCase().replace(/\.txt$/, ""), join(folder, file)]));
}

function textFiles(folder: string): string[] {
  return readdirSync(folder).filter((file) => /^[^.].*\.txt$/i.test(file));
}
