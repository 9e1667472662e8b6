/** A chat template and a prompt may each open the model's thinking. It must be opened once. */
import type { TextPart } from "../inference/types.ts";

const OPENED = /<think>\s*$/;
const LEFT_EMPTY = /<think>\s*<\/think>\s*$/;

/** The text before the reply, and the reply's given start. Open thinking goes in the reply, where the verifier sees it. */
export function thinkingOnce(
  beforeReply: string,
  replyStart: string,
): [beforeReply: string, replyStart: string] {
  if (replyStart.trimStart().startsWith("<think>")) {
    return [beforeReply.replace(LEFT_EMPTY, "").replace(OPENED, ""), replyStart];
  }
  const opened = OPENED.exec(beforeReply);
  if (opened === null) return [beforeReply, replyStart];
  // A reply that the prompt begins is the answer itself.
  if (replyStart !== "") return [`${beforeReply}\n</think>\n\n`, replyStart];
  return [beforeReply.slice(0, opened.index), opened[0]];
}

/** What is left of a whole reply once the chat template has opened its thinking. A bare answer closes that first. */
export function afterOpenedThinking(reply: string): string {
  return reply.includes("</think>") ? reply.replace(/^\s*<think>\n?/, "") : `\n</think>\n\n${reply}`;
}

/** A model writes these two tags as tokens of their own, and they end no turn. The rest stays plain text. */
export function withThinkingTags(reply: string): TextPart[] {
  return reply.split(/(<\/?think>)/).map((text, index) => ({ text, trusted: index % 2 === 1 }));
}
