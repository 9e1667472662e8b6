import type { VllmApi } from "../client/vllm-api.ts";
import { ServerFault } from "../errors.ts";

/** Tells a hung or paused engine, whose health route still answers, from one that is writing long replies. */
export class StallWatch {
  private tokens: number | null = null;
  private since: number | null = null;

  reset(): void {
    this.tokens = null;
    this.since = null;
  }

  async check(api: VllmApi, hasWork: boolean): Promise<void> {
    if (!hasWork) return this.reset();
    const { stallSeconds } = api.config;
    const now = performance.now();
    this.since ??= now;
    // The counters are costly to fetch, so only after a silence: once for a start, and once to compare.
    if (now - this.since < stallSeconds * (this.tokens === null ? 100 : 1000)) return;
    const tokens = await api.tokensComputed();
    if (tokens !== null && tokens === this.tokens) {
      this.reset();
      throw new ServerFault(`it has work, but computed no token for ${stallSeconds} s`);
    }
    this.tokens = tokens;
    this.since = now;
  }
}
