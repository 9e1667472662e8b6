/** An episode is one proposal with the solver's tries at it, or one solution of a task from a buffer. */
import {
  type Attempt,
  type Config,
  isValid,
  type PlayedEpisode,
  type Random,
  type SolveSampling,
} from "../public.ts";
import type { Buffers } from "./buffers.ts";
import { draftOf } from "./proposals.ts";
import { formatOf, type Part, templateOf } from "./setup.ts";
import { fenced, type Puzzle, showCall, type TaskType, taskOf } from "./tasks.ts";

export async function propose(
  episode: PlayedEpisode,
  config: Config,
  part: Part,
  buffers: Buffers,
): Promise<Attempt[]> {
  episode.label({ format: formatOf(part) });
  const random = episode.draws("references");
  const given = part.type === "induction" ? drawProgram(buffers, random) : null;
  const values: Record<string, string> =
    given === null
      ? { references: drawReferences(buffers[part.type], config, random) }
      : { program: given, input_count: String(config.absoluteZero.inductionInputs) };
  const train = part.role === "propose";
  const draft = given === null ? undefined : draftOf(given);
  const [attempt] = (await episode.challenge(templateOf(part), values, {
    purpose: "proposal",
    count: 1,
    train,
    draft,
  })) as [Attempt];
  // Its task holds the program, even if invalid, so the log needs no second copy.
  delete attempt.draft;
  if (train && isValid(attempt)) await episode.solve(attempt, { ...solving(part.type), train: false });
  return [attempt];
}

export async function solve(episode: PlayedEpisode, type: TaskType, puzzle: Puzzle): Promise<Attempt[]> {
  episode.label({ format: formatOf({ role: "solve", type }) });
  const attempt = episode.pose(taskOf(type, { puzzle }));
  await episode.solve(attempt, { ...solving(type), count: 1 });
  return [attempt];
}

function solving(type: TaskType): SolveSampling {
  return { purpose: "solutions", prompt: templateOf({ role: "solve", type }) };
}

function drawProgram({ abduction, deduction }: Buffers, random: Random): string {
  return random.pick([...abduction, ...deduction]).program;
}

/** Leaves out those that no longer fit, but shows at least one. */
function drawReferences(buffer: readonly Puzzle[], { absoluteZero }: Config, random: Random): string {
  return random
    .take(buffer, absoluteZero.references)
    .map(({ program, calls }) => [fenced("python", program), ...calls.map(showCall)].join("\n"))
    .reduce((shown, next) =>
      shown.length + next.length > absoluteZero.maxTaskCharacters ? shown : `${shown}\n\n${next}`,
    );
}
