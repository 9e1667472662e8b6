/** What the simulated replicas say: real text of a drawn length, and then a scripted question or answer. */
import { range } from "../../src/base/numbers.ts";
import { Random } from "../../src/base/random.ts";
import { spicePlayer } from "../../test/support/scripted-model.ts";
import type { Scenario } from "./scenario.ts";
import type { Field, Fields, Tape } from "./tape.ts";
import { piecesOf } from "./vocabulary.ts";

export interface CompletionRequest {
  model: string;
  prompt: number[];
  n: number;
  seed: number;
  max_tokens: number;
  logprobs: number | null;
  structured_outputs?: object;
}

interface Reply {
  tokens: number;
  isCut: boolean;
  fields: Fields;
}

/** What a prompt asks for is said after its document, within this many tokens of its end. */
const INSTRUCTION_TOKENS = 500;
const LOGPROB_FIELDS: readonly Field[] = ["text_offset", "token_logprobs", "tokens", "top_logprobs"];

export class Model {
  private readonly play: ReturnType<typeof spicePlayer>;

  constructor(
    readonly tape: Tape,
    private readonly scenario: Scenario,
  ) {
    this.play = spicePlayer({ validRate: scenario.validRate });
  }

  /** The answer has every field of vLLM's that grows with the tokens, since the controller has to parse them all. */
  complete(request: CompletionRequest): { replyTokens: number[]; answer(): Buffer } {
    const prompt = this.tape.vocabulary.decode(request.prompt.slice(-INSTRUCTION_TOKENS));
    const replies = range(request.n).map((index) => this.reply(request, prompt, request.seed + index));
    return { replyTokens: replies.map(({ tokens }) => tokens), answer: () => answerOf(request, replies) };
  }

  private reply(request: CompletionRequest, prompt: string, seed: number): Reply {
    const ending = piecesOf(`\n\n${this.play({ prompt, seed, index: 0 })}`);
    const wanted = Math.max(ending.length, request.structured_outputs ? 0 : this.drawLength(seed));
    const isCut = wanted > request.max_tokens;
    const [tokens, last] = isCut ? [request.max_tokens, [" and"]] : [wanted, ending];
    return { tokens, isCut, fields: this.tape.reply(tokens - last.length, last) };
  }

  private drawLength(seed: number): number {
    const { meanReplyTokens, replySpread, tokenWeight } = this.scenario;
    const random = new Random(seed, "length");
    const normal = Math.sqrt(-2 * Math.log(1 - random.next())) * Math.cos(2 * Math.PI * random.next());
    return Math.round(
      (meanReplyTokens / tokenWeight) * Math.exp(replySpread * normal - replySpread ** 2 / 2),
    );
  }
}

function answerOf(request: CompletionRequest, replies: readonly Reply[]): Buffer {
  const promptIds = Buffer.from(JSON.stringify(request.prompt));
  const choices = replies.flatMap(({ isCut, fields }, index) => {
    const named = (field: Field, at: number): (string | Buffer)[] => [
      `${at === 0 ? "" : ","}"${field}":`,
      ...fields(field),
    ];
    return [
      `${index === 0 ? "" : ","}{"index":${index},"finish_reason":"${isCut ? "length" : "stop"}",`,
      ...(["text", "token_ids"] as const).flatMap(named),
      ',"logprobs":',
      ...(request.logprobs === null ? ["null"] : ["{", ...LOGPROB_FIELDS.flatMap(named), "}"]),
      ',"prompt_token_ids":',
      promptIds,
      "}",
    ];
  });
  const parts = [`{"model":${JSON.stringify(request.model)},"choices":[`, ...choices, "]}"];
  return Buffer.concat(parts.map((part) => (typeof part === "string" ? Buffer.from(part) : part)));
}
