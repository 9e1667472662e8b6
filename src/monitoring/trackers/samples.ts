import type { RunReader } from "../../runlog/reader.ts";
import type { SampleTable } from "./tracker.ts";

const EPISODES = 8;
const LONGEST_CELL = 4000;
const COLUMNS = [
  "slot",
  "passage",
  "attempt",
  "invalid",
  "question",
  "gold",
  "pass rate",
  "reward",
  "rollout",
];

/** The first attempt and rollout of an iteration's first episodes, so that nothing is picked for looking good. */
export async function samplesOf(reader: RunReader, iteration: number): Promise<SampleTable> {
  const data: SampleTable["data"] = [];
  for await (const {
    slot,
    passage,
    attempts: [attempt],
  } of reader.episodes(iteration)) {
    if (!attempt) continue;
    const { reply, invalidReason, task, passRate, reward, rollouts } = attempt;
    const cells = [
      slot,
      passage?.text,
      reply?.text,
      invalidReason,
      task?.question,
      task?.answer,
      passRate,
      reward,
      rollouts[0]?.reply.text,
    ];
    data.push(cells.map((cell) => (typeof cell === "string" ? cell.slice(0, LONGEST_CELL) : (cell ?? null))));
    if (data.length === EPISODES) break;
  }
  return { columns: COLUMNS, data };
}
