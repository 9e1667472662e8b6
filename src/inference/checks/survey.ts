import { messageOf, SpiceError } from "../../base/errors.ts";
import type { VllmConfig } from "../../config/sections/vllm.ts";
import { Addresses, type Resolution } from "../client/addresses.ts";
import { VllmApi } from "../client/vllm-api.ts";
import { ServerFault } from "../errors.ts";
import { FIXES } from "../fixes.ts";
import { listProblems } from "../problems.ts";

export type Visit<T> = { url: string; value: T } | { url: string; error: SpiceError };

export interface Survey<T> extends Resolution {
  visits: Visit<T>[];
}

/** Someone is waiting for a command to begin. This outlasts a rate limit's usual window. */
const LONGEST_BUSY_SECONDS = 180;

/** Asks every replica once, outside any cluster. */
export async function survey<T>(
  config: VllmConfig,
  ask: (api: VllmApi) => Promise<T>,
  addresses: Addresses = new Addresses(config),
): Promise<Survey<T>> {
  const resolution = await addresses.resolve();
  const busyWaitSeconds = Math.min(config.busyWaitSeconds, LONGEST_BUSY_SECONDS);
  const visiting = resolution.urls.map(async (url): Promise<Visit<T>> => {
    const api = VllmApi.open(url, { ...config, busyWaitSeconds });
    try {
      return { url, value: await ask(api) };
    } catch (error) {
      if (error instanceof SpiceError) return { url, error };
      throw error;
    } finally {
      await api.close();
    }
  });
  return { ...resolution, visits: await Promise.all(visiting) };
}

/** The answers, of which there must be at least one. */
export function answersOf<T>({ visits, problems }: Survey<T>): T[] {
  const answers = visits.flatMap((visit) => ("value" in visit ? [visit.value] : []));
  if (answers.length > 0) return answers;
  const failures = visits.flatMap((visit) => ("error" in visit ? [visit] : []));
  const lines = [
    "No vLLM replica can be used.",
    ...problems.map((problem) => `  ${problem}`),
    listProblems(failures.map(({ url, error }) => [url, messageOf(error)])),
    failures.every(({ error }) => error instanceof ServerFault && error.status !== 429) ? FIXES.reach : "",
  ];
  throw new SpiceError(lines.filter((line) => line !== "").join("\n"));
}
