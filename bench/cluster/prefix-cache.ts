export const BLOCK_TOKENS = 64;

/** A name for each whole block of a prompt, which depends on the salt and on every token up to the block's end. */
export function blocksOf(promptIds: readonly number[], salt: string): string[] {
  const blocks: string[] = [];
  let hash = 0;
  for (let at = 0; at < promptIds.length; at++) {
    hash = Math.imul(hash ^ (promptIds[at] as number), 0x01000193) + 1;
    if ((at + 1) % BLOCK_TOKENS === 0) blocks.push(`${salt} ${at} ${hash}`);
  }
  return blocks;
}

/** Forgets what was used least recently. As in vLLM, finished replies take up room too, and push prompts out. */
export class PrefixCache {
  private readonly sizes = new Map<string | symbol, number>();
  private tokens = 0;

  constructor(private readonly capacityTokens: number) {}

  cachedTokens(blocks: readonly string[]): number {
    const missing = blocks.findIndex((block) => !this.sizes.has(block));
    return BLOCK_TOKENS * (missing < 0 ? blocks.length : missing);
  }

  /** Last block first, so that a prompt is forgotten from its end. */
  keepPrompt(blocks: readonly string[]): void {
    for (const block of blocks.toReversed()) this.keep(block, BLOCK_TOKENS);
  }

  keepReply(tokens: number): void {
    this.keep(Symbol("reply"), tokens);
  }

  private keep(key: string | symbol, size: number): void {
    if (!this.sizes.delete(key)) this.tokens += size;
    this.sizes.set(key, size);
    if (this.tokens <= this.capacityTokens) return;
    for (const [oldest, freed] of this.sizes) {
      this.sizes.delete(oldest);
      this.tokens -= freed;
      if (this.tokens <= this.capacityTokens) return;
    }
  }
}
