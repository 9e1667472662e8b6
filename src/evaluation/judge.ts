/** A second opinion, from another model, on answers that the rules reject. */
import { SpiceError } from "../base/errors.ts";
import type { Endpoint } from "../inference/client/endpoint.ts";
import { chatMessages, type Template } from "../prompts/template.ts";
import type { GradedReply, Task } from "../runlog/records.ts";
import { readStoredLines } from "../runlog/stored.ts";
import { FailureStreak } from "./concurrency.ts";
import { digest } from "./digest.ts";
import type { JudgedVerdict } from "./records.ts";
import { LineLog } from "./storage.ts";

type Opinion = NonNullable<JudgedVerdict["judge"]>;

export interface JudgeSetup {
  endpoint: Pick<Endpoint, "model" | "chat">;
  template: Template;
  maxTokens: number;
}

/** A line of `judge.jsonl`. */
interface CachedOpinion {
  key: string;
  verdict: "correct" | "wrong";
  text: string;
}

/** The final answer stands at the end, and the working before it is not what is judged. */
const SHOWN_CHARACTERS = 4000;
const LAST_LINE = /(?:^|\n)[\s*#`]*verdict[\s*]*:[\s*]*(correct|incorrect)[\s*`.]*$/i;

export class Judge {
  private readonly opinions = new Map<string, Promise<Opinion>>();
  private readonly failureStreak = new FailureStreak();

  private constructor(
    private readonly setup: JudgeSetup,
    private readonly cache: LineLog<CachedOpinion>,
    private readonly signal: AbortSignal,
  ) {}

  static async open(setup: JudgeSetup, cacheFile: string, signal: AbortSignal): Promise<Judge> {
    const judge = new Judge(setup, new LineLog(cacheFile), signal);
    for await (const { key, verdict } of readStoredLines<CachedOpinion>(cacheFile)) {
      judge.opinions.set(key, Promise.resolve(verdict));
    }
    return judge;
  }

  get lastFailure(): string | null {
    return this.failureStreak.lastFailure;
  }

  /** Null where there is nothing to judge: a right answer, a reply that was cut off, or plainly another option. */
  async review(task: Task, { reply, verdict }: GradedReply): Promise<Opinion | null> {
    const namesOption = task.choices !== undefined && /^\(?[A-Z]\)?$/.test(verdict.extracted ?? "");
    if (verdict.correct || reply.truncated || namesOption || reply.text.trim() === "") return null;
    const messages = chatMessages(this.setup.template, {
      question: quoted(task.question),
      gold: quoted([task.answer, ...(task.aliases ?? [])].join(" or ")),
      reply: quoted(reply.text.slice(-SHOWN_CHARACTERS)),
    });
    const key = digest([this.setup.endpoint.model, messages]);
    const opinion = this.opinions.get(key) ?? this.ask(key, messages);
    this.opinions.set(key, opinion);
    return opinion;
  }

  private async ask(key: string, messages: ReturnType<typeof chatMessages>): Promise<Opinion> {
    if (this.failureStreak.isSpent) return "failed";
    const { endpoint, maxTokens } = this.setup;
    let opinion: Omit<CachedOpinion, "key">;
    try {
      opinion = readOpinion(
        await endpoint.chat({ messages, maxTokens, temperature: 0, seed: 0, signal: this.signal }),
      );
    } catch (error) {
      this.signal.throwIfAborted();
      if (!(error instanceof SpiceError)) throw error;
      this.failureStreak.failed(error.message);
      return "failed";
    }
    this.failureStreak.succeeded();
    await this.cache.append({ key, ...opinion });
    return opinion.verdict;
  }
}

/** Only the last line counts, so that a verdict quoted from the reply under judgement does not. */
function readOpinion({ text, truncated }: { text: string; truncated: boolean }): Omit<CachedOpinion, "key"> {
  if (truncated) throw new SpiceError('Its reply was cut off. Raise "evaluation.maxJudgeTokens".');
  const word = LAST_LINE.exec(text.trimEnd().slice(-200))?.[1]?.toLowerCase();
  if (word === undefined)
    throw new SpiceError('Its reply did not end with a line such as "VERDICT: correct".');
  return { verdict: word === "correct" ? "correct" : "wrong", text };
}

/** A JSON string: one line, which nothing inside it can close, and with no control token left whole. */
function quoted(text: string): string {
  return JSON.stringify(text).replace(/<(?=[|｜]|\/?\w+>)/g, "\\u003c");
}
