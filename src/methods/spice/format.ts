import type { Config, EpisodeLabel, Passage, Reply } from "../public.ts";
import { type AnswerType, answerTypeNamed } from "./answer-types.ts";
import type { Format, SpiceEpisode } from "./memory.ts";
import { findObject } from "./reading/loose-json.ts";

export interface FormatChoice extends EpisodeLabel {
  format: Format;
  answerType: AnswerType | null;
}

type Decision = Omit<FormatChoice, "selection">;

const MCQ: Decision = { format: "mcq", answerType: null };

/** The one-word replies of the `lines` form. */
const WORDS: Record<string, Decision> = {
  choice: MCQ,
  number: { format: "free-form", answerType: "Integer" },
  word: { format: "free-form", answerType: "String" },
};

export function formatsOf(config: Config): Format[] {
  return config.challenger.format === "auto" ? ["mcq", "free-form"] : [config.challenger.format];
}

export function asksForFormat(config: Config): boolean {
  return config.challenger.format === "auto" && config.challenger.readsDocument;
}

/** Asks the Challenger which format suits the passage. With nothing to ask, or no usable reply, draws one. */
export async function selectFormat(
  episode: SpiceEpisode,
  config: Config,
  passage: Passage | null,
): Promise<FormatChoice> {
  const { answerTypes, replyForm, maxSelectionTokens, endpoint } = config.challenger;
  const random = episode.draws("format");
  const drawn: Decision =
    random.pick(formatsOf(config)) === "mcq"
      ? MCQ
      : { format: "free-form", answerType: random.pick(answerTypes) };
  if (passage === null || !asksForFormat(config)) return { ...drawn, selection: null };

  const values = { document: passage.text, answer_types: answerTypes.join(", ") };
  const [reply] = (await episode.sample("format-selection", values, {
    purpose: "format",
    role: "challenger",
    model: endpoint,
    maxTokens: maxSelectionTokens,
    constraint:
      replyForm === "json" ? { jsonSchema: replySchema(answerTypes) } : { choices: Object.keys(WORDS) },
  })) as [Reply];
  const decision = readDecision(reply, config);
  return { ...(decision ?? drawn), selection: { reply, fallback: decision === null } };
}

export function readDecision(reply: Reply, { challenger }: Config): Decision | null {
  const decision = challenger.replyForm === "json" ? readJson(reply.text) : readWord(reply);
  return decision?.answerType && !challenger.answerTypes.includes(decision.answerType) ? null : decision;
}

function readWord({ text, givenCharacters }: Reply): Decision | null {
  const word = text.slice(givenCharacters).trim().toLowerCase();
  return Object.entries(WORDS).find(([name]) => word.startsWith(name))?.[1] ?? null;
}

function readJson(text: string): Decision | null {
  const fields = findObject(text, "suitable_for_mcq");
  if (typeof fields === "string") return null;
  const isTrue = (value: unknown): boolean => String(value).toLowerCase() === "true";
  const mcq = isTrue(fields.suitable_for_mcq);
  if (mcq === isTrue(fields.suitable_for_free_form)) return null;
  if (mcq) return MCQ;
  const answerType = answerTypeNamed(fields.best_answer_type);
  return answerType && { format: "free-form", answerType };
}

function replySchema(answerTypes: readonly AnswerType[]): object {
  const properties = {
    suitable_for_mcq: { type: "boolean" },
    suitable_for_free_form: { type: "boolean" },
    best_answer_type: { enum: [...answerTypes, null] },
    reason: { type: "string" },
  };
  return { type: "object", properties, required: Object.keys(properties), additionalProperties: false };
}
