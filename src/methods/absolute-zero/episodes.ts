/** An episode is one proposal with the solver's tries at it, or one solution of a task from a buffer. */
import type { Random } from "../../base/random.ts";
import type { Config } from "../../config/schema.ts";
import type { Episode, Play, Reply, Rollout, Task } from "../../runlog/records.ts";
import { isValid, newAttempt, newPlay } from "../attempts.ts";
import { givenTaskPlay } from "../given-task.ts";
import type { EpisodeContext } from "../method.ts";
import type { Buffers } from "./buffers.ts";
import { readProposal } from "./proposals.ts";
import { type AbsoluteZero, formatOf, type Part, POLICY, partOf, templateOf } from "./setup.ts";
import { markSolutions } from "./solutions.ts";
import { detailsOf, fenced, type Puzzle, showCall, type TaskType, taskOf } from "./tasks.ts";

export async function propose(
  context: EpisodeContext,
  setup: AbsoluteZero,
  part: Part,
  buffers: Buffers,
): Promise<Play> {
  const { config } = setup;
  const random = context.random("references");
  const given = part.type === "induction" ? drawProgram(buffers, random) : null;
  const trained = part.role === "propose";
  const [reply] = (await context.ask({
    purpose: "proposal",
    speaker: POLICY,
    template: templateOf(part),
    values:
      given === null
        ? { references: drawReferences(buffers[part.type], config, random) }
        : { program: given, input_count: String(config.absoluteZero.inductionInputs) },
    count: 1,
    maxTokens: config.challenger.maxTokens,
    temperature: config.challenger.temperature,
    trained,
  })) as [Reply];
  const attempt = newAttempt(reply, await readProposal(setup, part, reply, given));
  const tries = { count: config.reasoner.rolloutsPerTask, trained: false };
  const rollouts = trained && isValid(attempt) ? await askSolver(context, setup, attempt.task, tries) : [];
  return newPlay(formatOf(part), [{ ...attempt, rollouts }], { trainsChallenger: trained });
}

export async function solve(
  context: EpisodeContext,
  setup: AbsoluteZero,
  type: TaskType,
  puzzle: Puzzle,
): Promise<Play> {
  const task = taskOf(type, { puzzle });
  const rollouts = await askSolver(context, setup, task, { count: 1, trained: true });
  return givenTaskPlay(formatOf({ role: "solve", type }), task, rollouts);
}

export async function gradeEpisode(episode: Episode, setup: AbsoluteZero): Promise<Episode> {
  const part = partOf(episode.format);
  const attempts = episode.attempts.map(async (logged) => {
    const given = part.type === "induction" && logged.task ? detailsOf(logged.task).puzzle.program : null;
    const attempt = {
      ...logged,
      ...(logged.reply && (await readProposal(setup, part, logged.reply, given))),
    };
    if (!isValid(attempt)) return attempt;
    const replies = logged.rollouts.map(({ reply }) => reply);
    const trained = logged.trainsReasoner;
    return { ...attempt, rollouts: await markSolutions(setup.sandbox, attempt.task, replies, { trained }) };
  });
  return { ...episode, attempts: await Promise.all(attempts) };
}

async function askSolver(
  context: EpisodeContext,
  { config, sandbox }: AbsoluteZero,
  task: Task,
  sampling: { count: number; trained: boolean },
): Promise<Rollout[]> {
  const replies = await context.ask({
    purpose: "solutions",
    speaker: POLICY,
    template: templateOf({ role: "solve", type: task.type as TaskType }),
    values: { question: task.question },
    maxTokens: config.reasoner.maxTokens,
    temperature: config.reasoner.temperature,
    ...sampling,
  });
  return markSolutions(sandbox, task, replies, sampling);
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
