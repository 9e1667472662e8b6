import { type Config, type Episode, Random, type Reading, type Reply } from "../../public.ts";
import { invalid } from "../../shared/attempts.ts";
import { type AnswerType, answerTypeNamed } from "../answer-types.ts";
import { guardTask } from "../guards.ts";
import { withFacts } from "../last-step.ts";
import { readJsonChoice, readJsonFreeForm } from "./json-form.ts";
import { readLinesChoice, readLinesFreeForm } from "./lines-form.ts";

type Place = Pick<Episode, "iteration" | "slot" | "passage" | "format" | "answerType">;

/** Turns a Challenger's reply into a task, or says why it is invalid. */
export function readAttempt(reply: Pick<Reply, "text" | "truncated">, place: Place, config: Config): Reading {
  if (reply.truncated) return invalid("truncated");
  // Keyed by the text, so that replay draws the same order of options without the dropped attempts.
  const random = new Random(config.seed, place.iteration, place.slot, "options", reply.text);
  const written = readForm(reply.text, place, config.challenger, random);
  const reading = withFacts(written, place.passage?.text ?? "", config);
  return reading.task ? guardTask(reading.task, place.passage, config.guards, random) : reading;
}

function readForm(text: string, place: Place, challenger: Config["challenger"], random: Random): Reading {
  if (place.format !== "mcq")
    return readFreeForm(text, answerTypeNamed(place.answerType) ?? "String", challenger);
  return challenger.replyForm === "json" ? readJsonChoice(text) : readLinesChoice(text, random);
}

export function readFreeForm(
  text: string,
  asked: AnswerType,
  { replyForm, answerTypes }: Config["challenger"],
): Reading {
  return replyForm === "json" ? readJsonFreeForm(text, asked, answerTypes) : readLinesFreeForm(text, asked);
}
