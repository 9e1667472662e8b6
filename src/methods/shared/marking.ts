import { InputError, messageOf } from "../../base/errors.ts";
import type { Config } from "../../config/schema.ts";
import type { GradedReply, Reply, Task } from "../../runlog/records.ts";
import { verify } from "../../verifier/index.ts";
import type { Verdict } from "../../verifier/types.ts";
import type { Plugin } from "../plugin.ts";
import { copiesQuestion } from "./copying.ts";

export type GradeReply = (task: Task, reply: Reply) => GradedReply;

/** A reply that was cut off scores nothing, whatever it had boxed by then. */
export const TRUNCATED: Verdict = { correct: false, outcome: "wrong", extracted: null, rule: "truncated" };

export function createGrader(config: Config, plugin: Plugin): GradeReply {
  const verdictOf = (task: Task, response: string): Verdict =>
    plugin.verify
      ? pluginVerdict(plugin.verify, task, response)
      : builtInVerdict(task, response, config.verifier);
  return (task, reply) => ({ reply, verdict: reply.truncated ? TRUNCATED : verdictOf(task, reply.text) });
}

export function builtInVerdict(task: Task, response: string, options?: Config["verifier"]): Verdict {
  const against = (gold: string): Verdict => {
    const found = verify({ gold, response, type: task.type, choices: task.choices }, options);
    return found.correct && copiesQuestion({ ...task, answer: gold }, found)
      ? { ...found, correct: false, outcome: "wrong", rule: "copies-question" }
      : found;
  };
  const verdict = against(task.answer);
  return verdict.correct ? verdict : (task.aliases?.map(against).find(({ correct }) => correct) ?? verdict);
}

function pluginVerdict(check: NonNullable<Plugin["verify"]>, task: Task, response: string): Verdict {
  let result: boolean | Verdict;
  try {
    result = check({ task, response });
  } catch (error) {
    throw new InputError(`The plug-in's verify failed: ${messageOf(error)}`, { cause: error });
  }
  if (typeof result === "boolean") return wholeVerdict({ correct: result });
  // A promise or a number would otherwise pass as a wrong answer on every rollout.
  if (typeof result?.correct !== "boolean") {
    throw new InputError("The plug-in's verify must return true, false or a verdict, and cannot be async.");
  }
  return wholeVerdict(result);
}

/** A method's own verdict may say no more than whether it is `correct`. */
export function wholeVerdict(verdict: Pick<Verdict, "correct"> & Partial<Verdict>): Verdict {
  const { correct, outcome = correct ? "correct" : "wrong", extracted = null, rule = "plugin" } = verdict;
  return { ...verdict, outcome, extracted: extracted === null ? null : String(extracted), rule };
}
