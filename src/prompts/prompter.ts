import type { Sample, TemplateArguments, TextPart, Tokenizer } from "../inference/types.ts";
import { fillTurns, parseTemplate, type Template } from "./template.ts";
import { thinkingOnce } from "./thinking.ts";
import { createWrapping, type Wrapping, type WrappingName } from "./wrapping.ts";

export interface EncodedPrompt {
  promptIds: number[];
  stop: string[];
  /** How much of a whole reply is prompt. */
  givenCharacters: number;
  /** The sample's text, with the template's start and end. */
  wholeReply(sample: Sample): string;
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

  async encode(name: string, values: Readonly<Record<string, string>>): Promise<EncodedPrompt> {
    const template = this.template(name);
    const { replyEnd } = template;
    const turns = fillTurns(template, values);
    const frame = await this.wrapping.frame(turns.map(({ role }) => role));
    const [beforeReply, replyStart] = thinkingOnce(frame.at(-1) ?? "", template.replyStart);
    const parts = frame
      .with(-1, beforeReply)
      .flatMap((text, index) => [trusted(text), ...(turns[index]?.content ?? [])]);
    // A plain-text frame ends in "Assistant:", and leaves the space to the reply's first token.
    if (replyStart) parts.push(trusted(beforeReply.endsWith(":") ? ` ${replyStart}` : replyStart));
    return {
      promptIds: await this.tokenizer.encode(parts, { startToken: this.wrapping.startToken }),
      stop: [...(await this.wrapping.stop()), ...(replyEnd ? [replyEnd] : [])],
      givenCharacters: replyStart.length,
      wholeReply: ({ text, truncated }) => replyStart + text + (truncated ? "" : replyEnd),
    };
  }
}

function trusted(text: string): TextPart {
  return { text, trusted: true };
}
