import { InputError } from "../base/errors.ts";
import type { EarlySample, TemplateArguments, TextPart, Tokenizer } from "../inference/types.ts";
import { fillTurns, parseTemplate, type Template } from "./template.ts";
import { afterOpenedThinking, thinkingOnce, withThinkingTags } from "./thinking.ts";
import { createWrapping, type Wrapping, type WrappingName } from "./wrapping.ts";

type Values = Readonly<Record<string, string>>;

export interface EncodedPrompt {
  promptIds: number[];
  stop: string[];
  /** How much of a whole reply is prompt. */
  givenCharacters: number;
  /** The sample's text, with the template's start and end. */
  wholeReply(sample: EarlySample): string;
}

/** Turns named templates and their values into the ids that one model is given. */
export class Prompter {
  private readonly templates: Map<string, Template>;
  private readonly wrapping: Wrapping;

  constructor(
    texts: Readonly<Record<string, string>>,
    wrapping: WrappingName,
    private readonly tokenizer: Tokenizer,
    templateArguments: TemplateArguments = {},
  ) {
    this.templates = new Map(Object.entries(texts).map(([name, text]) => [name, parseTemplate(text, name)]));
    this.wrapping = createWrapping(wrapping, tokenizer, templateArguments);
  }

  template(name: string): Template {
    const template = this.templates.get(name);
    if (!template) throw new Error(`The prompt "${name}" was not loaded.`);
    return template;
  }

  async encode(name: string, values: Values): Promise<EncodedPrompt> {
    const template = this.template(name);
    const { replyEnd } = template;
    const { parts, replyStart } = await this.partsOf(template, values);
    return {
      promptIds: await this.tokenizer.encode(parts, { startToken: this.wrapping.startToken }),
      stop: [...(await this.wrapping.stop()), ...(replyEnd ? [replyEnd] : [])],
      givenCharacters: replyStart.length,
      wholeReply: ({ text, truncated }) => replyStart + text + (truncated ? "" : replyEnd),
    };
  }

  /** The ids of a prompt, and those that a model would have to sample for `reply` to be its whole reply. */
  async encodeTarget(
    template: Template,
    values: Values,
    reply: string,
  ): Promise<{ promptIds: number[]; ids: number[] }> {
    const { replyStart, replyEnd } = template;
    const end = replyEnd || (await this.wrapping.stop())[0];
    if (end === undefined) {
      throw new InputError(
        "A supervised target needs an end. With plain wrapping, give its prompt [[reply ends]].",
      );
    }
    if (!reply.startsWith(replyStart)) {
      throw new InputError(
        `A supervised target must begin with "${replyStart}", as its prompt begins the reply.`,
      );
    }
    const { parts, replyStart: given } = await this.partsOf(template, values);
    const body = reply.slice(
      replyStart.length,
      replyEnd && reply.endsWith(replyEnd) ? -replyEnd.length : undefined,
    );
    const rest = given === replyStart ? body : afterOpenedThinking(body);
    const space = !given && parts.at(-1)?.text.endsWith(":") && !/^\s/.test(rest) ? " " : "";
    const replyParts = [...withThinkingTags(space + rest), trusted(end)];
    const { startToken } = this.wrapping;
    const [promptIds, whole] = await Promise.all([
      this.tokenizer.encode(parts, { startToken }),
      this.tokenizer.encode([...parts, ...replyParts], { startToken }),
    ]);
    // In context a reply gets its usual tokens, unless one of them swallows the end of the prompt.
    const ids = promptIds.every((id, index) => whole[index] === id)
      ? whole.slice(promptIds.length)
      : await this.tokenizer.encode(replyParts, { startToken: false });
    return { promptIds, ids };
  }

  private async partsOf(
    template: Template,
    values: Values,
  ): Promise<{ parts: TextPart[]; replyStart: string }> {
    const turns = fillTurns(template, values);
    const frame = await this.wrapping.frame(turns.map(({ role }) => role));
    const [beforeReply, replyStart] = thinkingOnce(frame.at(-1) ?? "", template.replyStart);
    const parts = frame
      .with(-1, beforeReply)
      .flatMap((text, index) => [trusted(text), ...(turns[index]?.content ?? [])]);
    // A plain-text frame ends in "Assistant:", and leaves the space to the reply's first token.
    if (replyStart) parts.push(trusted(beforeReply.endsWith(":") ? ` ${replyStart}` : replyStart));
    return { parts, replyStart };
  }
}

function trusted(text: string): TextPart {
  return { text, trusted: true };
}
