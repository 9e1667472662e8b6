/** A prompt that is a list of messages, as verl, OpenAI and ShareGPT keep one. */
import { textOf } from "../../../files/tables/cells.ts";
import { isRow } from "../../../files/tables/json-row.ts";
import { Cells, field, RowProblem, structured } from "./cells.ts";

export interface Chat {
  /** Everything up to the user's last message, as one text. */
  question: string;
  /** What the assistant said after it, which the model must not see. */
  reply: string | undefined;
}

const SPEAKERS: Readonly<Record<string, string>> = {
  system: "System",
  developer: "System",
  user: "User",
  human: "User",
  assistant: "Assistant",
  gpt: "Assistant",
  model: "Assistant",
};

export interface ChatTurn {
  speaker: string;
  text: string;
}

/** Undefined if the value is no chat. */
export function turnsIn(value: unknown): ChatTurn[] | undefined {
  const given = structured(value);
  const messages = [field(given, "messages") ?? given].flat();
  const isMessage = (one: unknown): boolean =>
    isRow(one) &&
    field(one, "role", "from") !== undefined &&
    new Cells(one).find(["content", "value"]) !== undefined;
  if (messages.length === 0 || !messages.every(isMessage)) return undefined;
  return messages.map((message) => {
    const role = textOf(field(message, "role", "from"));
    const speaker = SPEAKERS[role.toLowerCase()];
    if (typeof speaker !== "string")
      throw new RowProblem(`a message has the role "${role}", which cannot be asked. Remove it`);
    return { speaker, text: contentText(field(message, "content", "value")) };
  });
}

/** Undefined if the value is no chat. */
export function chatIn(value: unknown): Chat | undefined {
  const turns = turnsIn(value);
  if (turns === undefined) return undefined;
  const last = turns.findLastIndex(({ speaker, text }) => speaker === "User" && text !== "");
  if (last < 0) throw new RowProblem("no message is the user's. Add one, or remove the row");
  const asked = turns.slice(0, last + 1).filter(({ text }) => text !== "");
  const isDialogue = asked.some(({ speaker }) => speaker === "Assistant");
  return {
    question: asked.map(({ speaker, text }) => (isDialogue ? `${speaker}: ${text}` : text)).join("\n\n"),
    reply: turns.slice(last + 1).findLast(({ speaker }) => speaker === "Assistant")?.text,
  };
}

function contentText(content: unknown): string {
  if (typeof content !== "object" || content === null) return textOf(content);
  const parts = [content].flat().map((part) => {
    const text = typeof part === "string" ? part : field(part, "text");
    if (text !== undefined) return textOf(text);
    throw new RowProblem("a message holds something other than text, such as an image. Remove the row");
  });
  return parts.join("\n");
}
