/** Calls a definition's pure functions, and refuses a result that would pass unnoticed into a gradient. */
import { inspect, isDeepStrictEqual } from "node:util";
import { InputError, messageOf } from "../../base/errors.ts";
import type { Config } from "../../config/schema.ts";
import type { Passage } from "../../corpus/types.ts";
import type { Reply, Task } from "../../runlog/records.ts";
import { invalid, type Reading, valid } from "../attempts.ts";
import type { ReasonerSetup } from "../reasoner.ts";
import type { MethodDefinition, NewTask, Phase, PhaseContext } from "./definition.ts";

/** The definition, with what follows from it and the config. */
export interface Custom extends ReasonerSetup {
  config: Config;
  definition: MethodDefinition;
  options: object;
}

export function mistake(
  { definition }: Pick<Custom, "definition">,
  what: string,
  cause?: unknown,
): InputError {
  return new InputError(`In the method ${definition.name}, ${what}`, { cause });
}

export function callHook<T>(custom: Custom, name: keyof MethodDefinition, call: () => T): T {
  let result: T;
  try {
    result = call();
  } catch (error) {
    throw mistake(custom, `${name} failed: ${messageOf(error)}`, error);
  }
  if (!(result instanceof Promise)) return result;
  result.catch(() => {});
  throw mistake(
    custom,
    `${name} cannot be async. Do that work in play, with episode.record, and read it from notes.`,
  );
}

export function finiteNumber(custom: Custom, name: keyof MethodDefinition, call: () => number): number {
  const value = callHook(custom, name, call);
  if (Number.isFinite(value)) return value;
  throw mistake(custom, `${name} must give a finite number, but gave ${inspect(value)}.`);
}

/** A copy, as the log will give it back. */
export function plainJson<T>(custom: Custom, what: string, value: T): T {
  try {
    const copy = JSON.parse(JSON.stringify(value));
    // JSON has no negative zero.
    if (value === 0 || isDeepStrictEqual(copy, value)) return copy;
  } catch {
    // It is refused below.
  }
  throw mistake(
    custom,
    `${what} must be plain JSON, with no NaN or undefined in it, but is ${inspect(value)}.`,
  );
}

export function taskFrom(custom: Custom, source: string, given: NewTask): Task {
  if (typeof given?.question !== "string" || typeof given.answer !== "string") {
    throw mistake(
      custom,
      `${source} needs a question and an answer that are strings, but has ${inspect(given)}.`,
    );
  }
  const { question, answer, type = "", aliases, choices, details } = given;
  return {
    ...{ question, answer, type: type || (choices ? "choice" : "any") },
    ...(aliases && { aliases }),
    ...(choices && { choices }),
    ...(details && { details: plainJson(custom, "a task's details", details) }),
  };
}

export function readAttempt(custom: Custom, reply: Reply, passage: Passage | null): Reading {
  const { definition, options } = custom;
  if (!definition.readTask) throw mistake(custom, "episode.challenge needs a readTask.");
  if (reply.truncated) return invalid("truncated");
  const read = callHook(custom, "readTask", () => definition.readTask?.(reply.text, { passage, options }));
  if (typeof read === "object" && read && "invalid" in read) return invalid(String(read.invalid));
  const task = taskFrom(custom, "what readTask gives, if not { invalid: REASON },", read as NewTask);
  if (task.question.trim() === "") return invalid("no-question");
  return task.answer.trim() === "" ? invalid("no-answer") : valid(task);
}

export function phaseOf(
  custom: Custom,
  now: Omit<PhaseContext<object, unknown>, "iterations" | "options">,
): Required<Phase> {
  const { definition, config, options } = custom;
  const given = definition.phase
    ? callHook(custom, "phase", () => definition.phase?.({ ...now, iterations: config.iterations, options }))
    : { name: definition.name };
  const { name, episodes = config.documentsPerIteration, blocksNext = false, ...others } = given ?? {};
  if (
    typeof name === "string" &&
    Number.isInteger(episodes) &&
    episodes > 0 &&
    Object.keys(others).length === 0
  ) {
    return { name, episodes, blocksNext };
  }
  throw mistake(
    custom,
    `phase must give a name, and at most blocksNext and episodes above 0, but gave ${inspect(given)}.`,
  );
}
