/** A chat template and a prompt may each open the model's thinking. It must be opened once. */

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
