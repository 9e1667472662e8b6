/** What a run will write, as far as its config tells. docs/performance.md has the measurement behind the log's size. */
import { mean } from "../base/numbers.ts";
import { servingOf } from "../config/sections/training.ts";
import { estimateRequest } from "../training/setup.ts";
import type { ResolvedRun } from "./prepare.ts";

export interface DiskEstimate {
  /** With gzip. Null where the method does not say what an iteration costs. */
  logBytes: number | null;
  keptVersions: number;
  /** Of the model. An adapter and its optimiser state are too small to count. */
  bytesPerParameter: { eachIteration: number; kept: number };
}

const LOG_BYTES = { sampledToken: 1.15, trainedToken: 4.8 };
const PARAMETER_BYTES = { version: 2, optimizer: 12 };

export function estimateDisk({ config, method, policies }: ResolvedRun, trains: boolean): DiskEstimate {
  const logBytes = mean(
    method.costs().map(({ sampledTokens, sequences, trainedSequences }) => {
      const trainedShare = trains && sequences > 0 ? trainedSequences / sequences : 0;
      return (
        config.iterations * sampledTokens * (LOG_BYTES.sampledToken + trainedShare * LOG_BYTES.trainedToken)
      );
    }),
  );
  const keptVersions = trains ? estimateRequest(config, policies).keptVersions : 0;
  const version = trains && servingOf(config.training) === "weights" ? PARAMETER_BYTES.version : 0;
  const state = trains && config.training.weights === "full" ? PARAMETER_BYTES.optimizer : 0;
  // A policy's old state stays until its new one is whole.
  const kept = keptVersions * version + (policies.length + 1) * state;
  return { logBytes, keptVersions, bytesPerParameter: { eachIteration: version + state, kept } };
}
