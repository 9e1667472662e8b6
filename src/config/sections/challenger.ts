import { z } from "zod";
import { endpointSchema } from "./endpoint.ts";

export const challengerSchema = z.strictObject({
  train: z.boolean().default(true).describe("Whether the Challenger's groups go into the update."),
  weights: z
    .enum(["shared", "initial"])
    .default("shared")
    .describe(
      "`shared` writes questions with the weights being trained; `initial` with the starting weights, frozen.",
    ),
  endpoint: endpointSchema
    .nullable()
    .default(null)
    .describe("Another model that writes the questions. It is never trained."),
  taskFile: z
    .string()
    .min(1)
    .nullable()
    .default(null)
    .describe(
      "A table of tasks, such as `export` writes, that `strong-challenger` draws its questions from.",
    ),
  readsDocument: z
    .boolean()
    .default(true)
    .describe("Whether the Challenger is shown a passage of the corpus."),
  stepMark: z
    .string()
    .min(1)
    .nullable()
    .default(null)
    .describe(
      "For passages that are worked solutions: the text that marks a sentence as a step, such as `=`. The Challenger " +
        "then sees only the last step, and asks for its result. The task is the text before the first step, followed by that question.",
    ),
  format: z
    .enum(["auto", "mcq", "free-form"])
    .default("auto")
    .describe("`auto` lets the Challenger choose a format for each passage."),
  answerTypes: z
    .array(z.enum(["Integer", "Expression", "String", "Float", "Boolean", "List"]))
    .min(1)
    .default(["Integer", "Expression", "String"])
    .describe("The types that a free-form answer may be asked to have."),
  replyForm: z
    .enum(["json", "lines"])
    .default("json")
    .describe(
      "How replies are read: as the full prompts ask for them (`json`), or the compact ones (`lines`).",
    ),
  maxAttempts: z
    .int()
    .min(1)
    .default(1024)
    .describe("The most attempts at one passage, to get one valid task."),
  maxTokens: z.int().min(1).default(4096).describe("The longest attempt."),
  maxSelectionTokens: z.int().min(1).default(256).describe("The longest reply when choosing a format."),
  temperature: z.number().gt(0).max(2).default(1).describe("Sampling temperature."),
  reward: z
    .enum(["variance", "r-zero", "threshold", "absolute-zero"])
    .default("variance")
    .describe("The reward for a valid task, as a function of its pass rate."),
  invalidReward: z.number().default(-0.1).describe("The reward for an invalid attempt."),
  unsolvedReward: z
    .number()
    .nullable()
    .default(null)
    .describe(
      "The reward for a valid task that no rollout solves. With null, `reward` decides, as in the paper.",
    ),
});
