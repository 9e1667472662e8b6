import { z } from "zod";

export const reasonerSchema = z.strictObject({
  rolloutsPerTask: z.int().min(2).default(8).describe("Answers sampled for each valid task (K)."),
  tasksPerDocument: z
    .int()
    .min(1)
    .default(1)
    .describe(
      "The Reasoner trains on up to this many of a document's valid tasks. Raising it needs no extra sampling.",
    ),
  advantage: z
    .enum(["centred", "relative"])
    .default("centred")
    .describe(
      "`centred` is the reward minus the task's pass rate. `relative` also divides by the pass rate, so that a task " +
        "that is seldom solved teaches as much as an easy one.",
    ),
  teachUpToPassRate: z
    .number()
    .min(0)
    .max(1)
    .nullable()
    .default(null)
    .describe(
      "A trained task with at most this pass rate is answered again with the passage in sight, and a right reply " +
        "becomes a supervised target. 0 teaches the tasks that no rollout solves. Null teaches none, as in the paper. " +
        "The prompts `open-book` and `reasoner` must begin the reply alike.",
    ),
  workedLesson: z
    .string()
    .regex(/\{steps\}/, "must hold {steps}, where the passage's steps go")
    .nullable()
    .default(null)
    .describe(
      "With `challenger.stepMark`, the reply that `teachUpToPassRate` teaches in place of an open-book one, such as " +
        "`{steps} Answer: {answer}`. `{steps}` is the passage's own steps, and `{answer}` the gold. It must begin as the prompt `reasoner` begins the reply.",
    ),
  review: z
    .strictObject({
      tasks: z
        .int()
        .min(0)
        .default(0)
        .describe(
          "How many recently solved tasks each iteration trains on again. 0 turns this off, as in the paper.",
        ),
      iterations: z
        .int()
        .min(1)
        .default(6)
        .describe("For how many iterations a solved task can be trained on again."),
    })
    .prefault({})
    .describe("Trains the Reasoner again on its own right replies to recent tasks, as supervised targets."),
  maxTokens: z.int().min(1).default(4096).describe("The longest answer. One that is cut off scores 0."),
  overlongTokens: z
    .int()
    .min(0)
    .default(0)
    .describe(
      "DAPO's length penalty grows linearly over this many tokens before `maxTokens`. 0 turns it off.",
    ),
  overlongPenalty: z
    .number()
    .min(0)
    .default(1)
    .describe("The length penalty of an answer that reaches `maxTokens`."),
  temperature: z.number().gt(0).max(2).default(1).describe("Sampling temperature."),
});
