import { setTimeout as sleep } from "node:timers/promises";
import type { Load } from "../../src/inference/pool/capacity.ts";
import { type Request, Sampler, type SamplerRates, type Totals } from "./sampler.ts";

/** Simulated seconds, which pass `speed` times as fast as real ones. */
export class Clock {
  private readonly origin = performance.now();

  constructor(private readonly speed: number) {}

  get now(): number {
    return ((performance.now() - this.origin) / 1000) * this.speed;
  }

  millisecondsFor(seconds: number): number {
    return Math.max(0, (1000 * seconds) / this.speed);
  }

  sleep(seconds: number): Promise<undefined> {
    return sleep(this.millisecondsFor(seconds));
  }
}

/** A sampler that keeps up with a clock, on one timer. A late timer delays an answer, but never the sampler. */
export class LiveSampler {
  private readonly sampler: Sampler;
  private timer: NodeJS.Timeout | undefined;

  constructor(
    rates: SamplerRates,
    private readonly clock: Clock,
  ) {
    this.sampler = new Sampler(rates);
  }

  get totals(): Totals {
    this.catchUp();
    return this.sampler.totals;
  }

  get load(): Load {
    this.catchUp();
    return this.sampler.load;
  }

  freeze(isFrozen: boolean): void {
    this.sampler.advanceTo(this.clock.now);
    this.sampler.isFrozen = isFrozen;
    this.catchUp();
  }

  serve(request: Request): Promise<void> {
    return new Promise((resolve) => {
      request.signal?.addEventListener("abort", () => {
        this.sampler.advanceTo(this.clock.now);
        this.sampler.abort(request);
        this.catchUp();
        resolve();
      });
      this.sampler.advanceTo(this.clock.now);
      this.sampler.submit(request, resolve);
      this.catchUp();
    });
  }

  private catchUp(): void {
    const { sampler, clock } = this;
    sampler.advanceTo(clock.now);
    clearTimeout(this.timer);
    const seconds = sampler.nextEvent - sampler.now;
    if (Number.isFinite(seconds))
      this.timer = setTimeout(() => this.catchUp(), clock.millisecondsFor(seconds)).unref();
  }
}
