import { join } from "node:path";

const pad = (number: number): string => String(number).padStart(6, "0");

/** Where each thing lies in a run folder. Episode and job files may end in `.gz` besides. */
export class RunLayout {
  constructor(readonly root: string) {}

  get manifest(): string {
    return join(this.root, "run.json");
  }

  get config(): string {
    return join(this.root, "config.yaml");
  }

  get metrics(): string {
    return join(this.root, "metrics.jsonl");
  }

  get events(): string {
    return join(this.root, "events.jsonl");
  }

  get evaluations(): string {
    return join(this.root, "evaluations.jsonl");
  }

  get tensorBoard(): string {
    return join(this.root, "tensorboard", "events.out.tfevents.0.spice");
  }

  get lock(): string {
    return join(this.root, "lock");
  }

  get journals(): string {
    return join(this.root, "journal");
  }

  get checkpoints(): string {
    return join(this.root, "checkpoints");
  }

  journal(iteration: number): string {
    return join(this.journals, `${pad(iteration)}.jsonl`);
  }

  episodes(iteration: number): string {
    return join(this.root, "episodes", `${pad(iteration)}.jsonl`);
  }

  job(iteration: number): string {
    return join(this.root, "jobs", `${pad(iteration)}.json`);
  }

  memo(iteration: number): string {
    return join(this.root, "memos", `${pad(iteration)}.json`);
  }

  /** The folder with the replies and verdicts of the evaluation after this many iterations. */
  evaluation(iterations: number): string {
    return join(this.root, "evaluations", pad(iterations));
  }

  checkpoint(policy: string, version: number): string {
    return join(this.checkpoints, `${policy}-${pad(version)}.json`);
  }
}
