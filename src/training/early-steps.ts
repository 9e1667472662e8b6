import { coalesced } from "../base/waiting.ts";
import type { GradientJob } from "./protocol.ts";
import type { TrainerSession } from "./trainer-session.ts";

/**
 * Sends each step of a job once no later episode can change it. That is only a head start: the trainer keeps the
 * result if the whole job begins with the same steps, and else starts again. So a failure here only ends the sending.
 */
export class EarlySteps {
  private sent = 0;
  private isOver = false;

  constructor(
    private readonly trainer: Pick<TrainerSession, "sendEarlyStep">,
    private readonly settledPart: () => GradientJob | null,
  ) {}

  readonly sendSettled = coalesced(async () => {
    try {
      const job = this.isOver ? null : this.settledPart();
      for (const step of job?.steps.slice(this.sent) ?? []) {
        if (job && !this.isOver) await this.trainer.sendEarlyStep({ ...job, steps: [step] }, this.sent++);
      }
    } catch {
      this.isOver = true;
    }
  });

  /** The whole job is about to be sent. */
  end(): void {
    this.isOver = true;
  }
}
