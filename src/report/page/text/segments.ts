/** Finds the mathematics and the code in a model's prose. Where in doubt, text stays text. */

export interface Segment {
  kind: "text" | "code" | "inline" | "display";
  /** As logged. The segments' sources add up to the whole text. */
  source: string;
  /** The source without its delimiters. */
  content: string;
}

const LONGEST = 2000;
const OPENER = /\\[\\$]|```|`|\$\$|\$|\\\(|\\\[|\\boxed\{|\\begin\{[a-zA-Z]+\*?\}/g;
/** LaTeX inside JSON has its backslashes doubled, and would be typeset as line breaks and letters. */
const JSON_ESCAPED = /\\\\[a-zA-Z]{2}/;
const CLOSERS: Record<string, [closer: string, kind: Segment["kind"]]> = {
  "```": ["```", "code"],
  "`": ["`", "code"],
  $$: ["$$", "display"],
  $: ["$", "inline"],
  "\\(": ["\\)", "inline"],
  "\\[": ["\\]", "display"],
};

export function segmentsOf(text: string): Segment[] {
  const segments: Segment[] = [];
  let done = 0;
  const addTextUpTo = (end: number): void => {
    const source = text.slice(done, end);
    if (source) segments.push({ kind: "text", source, content: source });
  };
  for (const { 0: opener, index } of text.matchAll(OPENER)) {
    const segment = index < done ? null : segmentAt(text, index, opener);
    if (!segment || (segment.kind !== "code" && JSON_ESCAPED.test(segment.content))) continue;
    addTextUpTo(index);
    segments.push(segment);
    done = index + segment.source.length;
  }
  addTextUpTo(text.length);
  return segments;
}

function segmentAt(text: string, start: number, opener: string): Segment | null {
  const ahead = text.slice(start, opener === "```" ? undefined : start + LONGEST);
  if (opener === "\\boxed{") return command(ahead, closingBrace(ahead), "inline");
  if (opener.startsWith("\\begin")) {
    const closer = opener.replace("begin", "end");
    return ahead.includes(closer) ? command(ahead, ahead.indexOf(closer) + closer.length, "display") : null;
  }
  const [closer, kind] = CLOSERS[opener] ?? [];
  if (!closer || !kind) return null;
  const end = closerIn(ahead, closer, opener.length);
  // A reply that was cut off may never close its fence.
  if (end < 0) return opener === "```" ? { kind, source: ahead, content: ahead } : null;
  const [source, content] = [ahead.slice(0, end + closer.length), ahead.slice(opener.length, end)];
  if (content.trim() === "" || (opener.length === 1 && content.includes("\n"))) return null;
  const segment = { kind, source, content };
  const neighbours = text.charAt(start - 1) + text.charAt(start + source.length);
  return opener[0] === "$" && isMoney(segment, neighbours) ? null : segment;
}

function command(ahead: string, length: number, kind: Segment["kind"]): Segment | null {
  const source = ahead.slice(0, length);
  return source ? { kind, source, content: source } : null;
}

function closerIn(text: string, closer: string, from: number): number {
  let at = text.indexOf(closer, from);
  while (closer === "$" && at > 0 && text[at - 1] === "\\") at = text.indexOf(closer, at + 1);
  return at;
}

/** The length up to the brace that closes the first one, or 0. */
function closingBrace(text: string): number {
  let depth = 0;
  for (const { 0: token, index } of text.matchAll(/\\.|[{}]/g)) {
    if (token === "{") depth++;
    if (token === "}" && --depth === 0) return index + 1;
  }
  return 0;
}

/** Whether what lies between two dollar signs is prose between two amounts. */
function isMoney({ kind, content }: Segment, neighbours: string): boolean {
  const typeset = /\\[a-zA-Z]|[\^_]/.test(content);
  const words = /(^|\s)\p{L}{3,}|\s(a|an|as|at|by|in|is|of|on|or|to)\s|\p{Script=Han}/u.test(
    content.replace(/\\[a-z]+\{[^{}]*\}/g, ""),
  );
  if (kind === "display") return words && !typeset && !content.includes("=");
  const [padsStart, padsEnd] = [/^\s/.test(content), /\s$/.test(content)];
  const startsAsAmount = /^\s*[\d.]/.test(content);
  return (
    /\d/.test(neighbours) ||
    padsStart !== padsEnd ||
    (words && (startsAsAmount || !(typeset || content.includes("=")))) ||
    (padsStart && startsAsAmount && !typeset)
  );
}
