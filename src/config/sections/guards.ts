import { z } from "zod";
import { endpointSchema } from "./endpoint.ts";

export const guardsSchema = z.strictObject({
  shuffleOptions: z
    .boolean()
    .default(false)
    .describe("Show the Reasoner a question's options in a drawn order."),
  rejectLeakedAnswers: z.boolean().default(false).describe("A question that states its answer is invalid."),
  rejectGoldOutsidePassage: z
    .boolean()
    .default(false)
    .describe("A task whose gold does not stand in its passage is invalid. This rules out computed answers."),
  rejectGoldInQuestion: z
    .boolean()
    .default(false)
    .describe("A task whose gold stands in its question is invalid, however short the gold is."),
  rejectDocumentReferences: z
    .boolean()
    .default(false)
    .describe("A question that speaks of the document, which the Reasoner cannot see, is invalid."),
  rejectRepeats: z.boolean().default(false).describe("A question that was asked before is invalid."),
  repeatWindowIterations: z
    .int()
    .min(1)
    .default(20)
    .describe("How far back to look for a repeated question."),
  openBook: z
    .boolean()
    .default(false)
    .describe(
      "Pay for a task, and train on it, only if most answers given with the passage in sight reach its gold.",
    ),
  openBookSamples: z.int().min(1).default(3).describe("Open-book answers sampled for each valid task."),
  openBookEndpoint: endpointSchema
    .nullable()
    .default(null)
    .describe("Another model that gives the open-book answers, in place of the one being trained."),
});
