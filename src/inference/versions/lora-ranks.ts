/** The values that vLLM's `--max-lora-rank` accepts. It takes 1 too, which no run needs. */
const RANK_LIMITS: readonly number[] = [8, 16, 32, 64, 128, 256, 320, 512];

export const HIGHEST_LORA_RANK: number = Math.max(...RANK_LIMITS);

/** The lowest `--max-lora-rank` that serves adapters of this rank, if any does. */
export function rankLimitFor(rank: number): number | undefined {
  return RANK_LIMITS.find((limit) => limit >= rank);
}
