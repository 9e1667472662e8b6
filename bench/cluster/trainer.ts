/** The time that the simulated trainer takes. Like the real one, it does one thing at a time. */
import { sum } from "../../src/base/numbers.ts";
import type { EarlyStep, GradientJob, Step } from "../../src/training/protocol.ts";
import type { Clock } from "./clock.ts";
import type { Scenario } from "./scenario.ts";

export class TrainerTime {
  private queue: Promise<unknown> = Promise.resolve();
  private readonly takenEarly = new Map<string, number>();
  private readonly arrived = new Set<string>();

  constructor(
    private readonly scenario: Scenario,
    private readonly clock: Clock,
  ) {}

  stepEarly({ job }: EarlyStep): void {
    void this.enqueue(async () => {
      if (this.arrived.has(job.id)) return;
      await this.clock.sleep(
        this.secondsFor(job.steps) + this.scenario.earlyStepSeconds[this.scenario.serving],
      );
      this.takenEarly.set(job.id, (this.takenEarly.get(job.id) ?? 0) + 1);
    });
  }

  /** Ends when the version is announced. */
  async apply(job: GradientJob): Promise<void> {
    const { saveSeconds, serving } = this.scenario;
    const { weights, optimizer } = saveSeconds[serving];
    const behind = serving === "weights" ? optimizer : 0;
    this.arrived.add(job.id);
    const announced = this.enqueue(() => {
      const left = job.steps.slice(this.takenEarly.get(job.id) ?? 0);
      return this.clock.sleep(this.secondsFor(left) + weights + optimizer - behind);
    });
    void this.enqueue(() => this.clock.sleep(behind));
    await announced;
  }

  /** The trainer computes a group's prompt once. */
  secondsFor(steps: readonly Step[]): number {
    const { tokenWeight, trainerTokensPerSecond } = this.scenario;
    const groups = steps.flatMap((step) => step.groups);
    const replies = groups.flatMap(({ completions }) => completions.map(({ ids }) => ids.length));
    return (
      (sum(groups.map(({ promptIds }) => promptIds.length)) + tokenWeight * sum(replies)) /
      trainerTokensPerSecond
    );
  }

  private enqueue(work: () => Promise<unknown>): Promise<unknown> {
    this.queue = this.queue.then(work);
    return this.queue;
  }
}
