/** Asks a definition what an iteration is to be, and checks the answer. */
import { inspect } from "node:util";
import { suggestion } from "../../base/nearest.ts";
import { isMapping } from "../../config/layers.ts";
import type { Role } from "../../runlog/records.ts";
import type { Finished, IterationPlan } from "../method.ts";
import { A_BOOLEAN, A_FUNCTION, AN_OBJECT, type Kind, ROLES, wholeNumberFrom } from "./define.ts";
import type { Phase, PhaseUpdate, PlayedEpisode } from "./definition.ts";
import { type Custom, callHook, mistake } from "./hooks.ts";

/** What the episodes of an iteration share. */
export interface Turn extends Pick<PlayedEpisode, "phase" | "learners" | "memories"> {
  play: NonNullable<Phase["play"]>;
}

const PHASE_FIELDS: Record<keyof Phase, Kind> = {
  name: ["a string", (value) => typeof value === "string"],
  episodes: wholeNumberFrom(0),
  blocksNext: A_BOOLEAN,
  trains: [ROLES.join(" or "), (value) => ROLES.includes(value as Role)],
  update: AN_OBJECT,
  play: A_FUNCTION,
};

const UPDATE_FIELDS: Record<keyof PhaseUpdate, Kind> = {
  early: A_BOOLEAN,
  resetOptimizer: A_BOOLEAN,
  klReferenceVersion: wholeNumberFrom(0),
  sequencesPerStep: wholeNumberFrom(1),
};

export function planPhase(
  custom: Custom,
  now: { iteration: number; documentCount: number; history: readonly Finished<unknown>[] },
): { plan: Omit<IterationPlan, "play">; turn: Turn } {
  const { definition, config, options, needs } = custom;
  const { iteration, documentCount, history } = now;
  const memories = history.map(({ memo }) => memo);
  const records = history.map(({ record }) => record);
  const context = { iteration, iterations: config.iterations, documentCount, options, memories, records };
  const phase = callHook(custom, "phase", () =>
    typeof definition.phase === "function"
      ? definition.phase(context)
      : (definition.phase ?? { name: definition.name }),
  );
  checkPhase(custom, phase);
  const play = phase.play ?? definition.play?.bind(definition);
  if (!play) throw mistake(custom, `the phase ${phase.name} has no play, and nor has the method.`);
  const challengersTurn = iteration % 2 === 0 && canTrainChallenger(custom);
  const policy = needs.policies[phase.trains ?? (challengersTurn ? "challenger" : "reasoner")];
  const { sequencesPerStep, ...update } = phase.update ?? {};
  return {
    plan: {
      phase: phase.name,
      episodeCount: phase.episodes ?? config.documentsPerIteration,
      blocksNext: phase.blocksNext ?? false,
      policy,
      update: { ...update, ...(sequencesPerStep && { training: { sequencesPerStep } }) },
    },
    turn: {
      phase: phase.name,
      learners: ROLES.filter((role) => needs.policies[role] === policy),
      memories,
      play,
    },
  };
}

export function canTrainChallenger({ config, definition }: Custom): boolean {
  return config.challenger.train && (definition.challengerReward ?? definition.score) !== undefined;
}

function checkPhase(custom: Custom, phase: Phase): void {
  if (!isMapping(phase) || phase.name === undefined)
    throw mistake(custom, `phase must give an object with a name, but gave ${inspect(phase)}.`);
  checkFields(custom, "a phase", phase, PHASE_FIELDS);
  checkFields(custom, "a phase's update", phase.update ?? {}, UPDATE_FIELDS);
}

function checkFields(custom: Custom, what: string, given: object, fields: Record<string, Kind>): void {
  for (const [name, value] of Object.entries(given)) {
    const kind = fields[name];
    if (!kind) throw mistake(custom, `${what} has no "${name}".${suggestion(name, Object.keys(fields))}`);
    if (value !== undefined && !kind[1](value))
      throw mistake(custom, `"${name}" of ${what} must be ${kind[0]}, but is ${inspect(value)}.`);
  }
}
