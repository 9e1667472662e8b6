/** Calls a definition's functions, and refuses a result that would pass unnoticed into a gradient. */
import { inspect, isDeepStrictEqual } from "node:util";
import { InputError, messageOf, SpiceError } from "../../base/errors.ts";
import type { Config } from "../../config/schema.ts";
import type { Task } from "../../runlog/records.ts";
import type { MethodNeeds } from "../method.ts";
import type { GradeReply } from "../shared/marking.ts";
import type { MethodDefinition, NewTask } from "./definition.ts";

/** The definition, with what follows from it and the config. */
export interface Custom {
  config: Config;
  definition: MethodDefinition;
  options: object;
  needs: MethodNeeds;
  grade: GradeReply;
}

export function mistake(
  { definition }: Pick<Custom, "definition">,
  what: string,
  cause?: unknown,
): InputError {
  return new InputError(`In the method ${definition.name}, ${what}`, { cause });
}

/**
 * An error that was written for the user goes on as it is. Any other is given the part's name, and the place where it
 * was thrown, since the command line prints no stack.
 */
export function failure(custom: Pick<Custom, "definition">, part: string, error: unknown): SpiceError {
  if (error instanceof SpiceError) return error;
  const frames =
    error instanceof Error ? (error.stack ?? "").split("\n").filter((line) => /^\s+at /.test(line)) : [];
  const place = frames.flatMap((frame) => /[^/\\]+\.[cm]?[jt]s:\d+/.exec(frame)?.[0] ?? [])[0];
  return mistake(custom, `${part} failed${place ? ` at ${place}` : ""}: ${messageOf(error)}`, error);
}

export function callMaybeAsync<T>(
  custom: Pick<Custom, "definition">,
  name: keyof MethodDefinition,
  call: () => T,
): T {
  const fail = (error: unknown): never => {
    throw failure(custom, name, error);
  };
  try {
    const result = call();
    return result instanceof Promise ? (result.catch(fail) as T) : result;
  } catch (error) {
    return fail(error);
  }
}

export function callHook<T>(
  custom: Pick<Custom, "definition">,
  name: keyof MethodDefinition,
  call: () => T,
): T {
  const result = callMaybeAsync(custom, name, call);
  if (!(result instanceof Promise)) return result;
  result.catch(() => {});
  throw mistake(
    custom,
    `${name} cannot be async. Do that work in play, with episode.record, and read it from notes.`,
  );
}

export function finiteReward(
  custom: Custom,
  name: keyof MethodDefinition,
  notes: object,
  call: () => number,
): number {
  const value = callHook(custom, name, call);
  if (Number.isFinite(value)) return value;
  throw mistake(
    custom,
    `${name} must give a finite number, but gave ${inspect(value)}. Its notes were ${inspect(notes)}.`,
  );
}

/** A copy, as the log will give it back, or undefined if the log would change it. */
export function jsonCopy<T>(value: T): T | undefined {
  try {
    const copy = JSON.parse(JSON.stringify(value));
    // JSON has no negative zero.
    return value === 0 || isDeepStrictEqual(copy, value) ? copy : undefined;
  } catch {
    return undefined;
  }
}

export function plainJson<T>(custom: Custom, what: string, value: T): T {
  const copy = jsonCopy(value);
  if (copy !== undefined) return copy;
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
