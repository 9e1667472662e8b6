/** Real text, already written out in each form that vLLM's answer has, so that a long reply costs only a copy. */
import { Random } from "../../src/base/random.ts";
import { piecesOf, Vocabulary } from "./vocabulary.ts";

interface Token {
  piece: string;
  id: number;
  logprob: number;
  at: number;
}

/** How a token is written in each field. */
const FIELDS = {
  text: ({ piece }) => JSON.stringify(piece).slice(1, -1),
  token_ids: ({ id }) => `${id},`,
  token_logprobs: ({ logprob }) => `${logprob},`,
  tokens: ({ piece }) => `${JSON.stringify(piece)},`,
  top_logprobs: ({ piece, logprob }) => `{${JSON.stringify(piece)}:${logprob}},`,
  text_offset: ({ at }) => `${at % 10_000},`,
} satisfies Record<string, (token: Token) => string>;

export type Field = keyof typeof FIELDS;

/** Gives one field of a reply's tokens `from` up to `to` as JSON, in parts. A `to` of null takes the ending too. */
export type Fields = (field: Field, from: number, to: number | null) => Buffer[];

const [QUOTE, OPEN, CLOSE] = [Buffer.from('"'), Buffer.from("["), Buffer.from("]")];

interface Column {
  bytes: Buffer;
  starts: Uint32Array;
}

export class Tape {
  readonly vocabulary = new Vocabulary();
  private readonly random = new Random("logprobs");
  private readonly pieces: string[];
  private readonly columns: Record<Field, Column>;
  private position = 0;

  constructor(text: string) {
    this.pieces = piecesOf(text);
    const tokens = this.tokensOf(this.pieces);
    const columns = Object.entries(FIELDS).map(([field, write]) => [field, columnOf(tokens.map(write))]);
    this.columns = Object.fromEntries(columns);
  }

  text(tokens: number): string {
    const start = this.take(tokens);
    return this.pieces.slice(start, start + tokens).join("");
  }

  /** The next `tokens` of the tape, and then an ending of at least one piece. */
  reply(tokens: number, ending: readonly string[]): Fields {
    const start = this.take(tokens);
    const last = this.tokensOf(ending);
    return (field, from, to) => {
      const { bytes, starts } = this.columns[field];
      const own = bytes.subarray(starts[start + from], starts[start + (to ?? tokens)]);
      const parts = to === null ? [own, Buffer.from(last.map(FIELDS[field]).join(""))] : [own];
      if (field === "text") return [QUOTE, ...parts, QUOTE];
      return [OPEN, ...parts.slice(0, -1), (parts.at(-1) as Buffer).subarray(0, -1), CLOSE];
    };
  }

  /** Reads on from where the last reader stopped, so that text comes again only after all the rest. */
  private take(tokens: number): number {
    if (tokens > this.pieces.length) throw new RangeError(`The text has fewer than ${tokens} tokens.`);
    if (this.position + tokens > this.pieces.length) this.position = 0;
    this.position += tokens;
    return this.position - tokens;
  }

  /** Logprobs are 32-bit, independent, mostly near 0 and -0.5 on average. */
  private tokensOf(pieces: readonly string[]): Token[] {
    return pieces.map((piece, at) => {
      const logprob = Math.fround(2 * Math.log(1 - this.random.next()) * this.random.next() ** 3);
      return { piece, id: this.vocabulary.idOf(piece), logprob, at };
    });
  }
}

function columnOf(cells: readonly string[]): Column {
  const starts = new Uint32Array(cells.length + 1);
  for (const [at, cell] of cells.entries()) starts[at + 1] = (starts[at] as number) + Buffer.byteLength(cell);
  return { bytes: Buffer.from(cells.join("")), starts };
}
