/** The served model's own chat template as a wrapping. All is learnt from what the template renders. */
import { InputError } from "../base/errors.ts";
import type { TemplateArguments, Tokenizer, TurnRole } from "../inference/types.ts";

const CONTROL_TOKEN = /<[^<>\s]+>|\[\/?[A-Z_]+\]/g;
const THINKING_TAG = /<\/?think>/g;

export class ChatTemplate {
  /** A chat template writes the start token itself. */
  readonly startToken = false;
  private readonly frames = new Map<string, string[]>();
  private stops: string[] | null = null;

  constructor(
    private readonly tokenizer: Tokenizer,
    private readonly templateArguments: TemplateArguments,
  ) {}

  async frame(roles: readonly TurnRole[]): Promise<string[]> {
    const frame = this.frames.get(roles.join()) ?? (await this.render(roles));
    this.frames.set(roles.join(), frame);
    return frame;
  }

  /** vLLM stops only at a model's end tokens, and a base model's do not include the end of a turn. */
  async stop(): Promise<readonly string[]> {
    if (this.stops === null) {
      const [, beforeReply = ""] = await this.frame(["user"]);
      const longer = await this.frame(["user", "assistant", "user"]).catch(asNullIfRefused);
      this.stops = turnEnds(beforeReply, longer?.[1] ?? beforeReply, longer?.[2] ?? "");
    }
    return this.stops;
  }

  private async render(roles: readonly TurnRole[]): Promise<string[]> {
    const rendering = this.tokenizer.chatFrame(roles, this.templateArguments);
    const opensWithSystem = roles[0] === "system" && roles[1] === "user";
    const frame = await (opensWithSystem ? rendering.catch(asNullIfRefused) : rendering);
    if (frame !== null) return frame;
    if (opensWithSystem) {
      // A template with no system turn gets that text at the start of the first user turn.
      const [opening = "", ...rest] = await this.frame(roles.slice(1));
      return [opening, "\n\n", ...rest];
    }
    throw new InputError(
      "The served model has no chat template. Choose a wrapping: --set prompts.wrapping=qwen3 (ChatML) " +
        "or --set prompts.wrapping=octothinker (plain text).",
    );
  }
}

export function asNullIfRefused(error: unknown): null {
  if (error instanceof InputError) return null;
  throw error;
}

/** At most three, since vLLM takes four stop strings and a prompt may bring one. */
function turnEnds(beforeReply: string, beforePastReply: string, afterPastReply: string): string[] {
  const controls = (text: string): string[] => text.replace(THINKING_TAG, "").match(CONTROL_TOKEN) ?? [];
  // A past reply with more markers before it is the last of several messages, which end as a turn does.
  // A template with one frame for every role has more markers there too, but the same text on both sides.
  const hasMessages =
    beforePastReply !== afterPastReply && controls(beforePastReply).length > controls(beforeReply).length;
  const closing = controls(afterPastReply).slice(0, 2);
  if (hasMessages || (closing.length === 0 && afterPastReply.trim() !== ""))
    return [afterPastReply.trimEnd()];
  return [...new Set([...closing, ...controls(beforeReply).slice(0, 1)])];
}
