import { MAX_ANSWER_LENGTH } from "../limits.ts";

const VERB = String.raw`[*_]{0,2}(?:\s(?:is|are|would\sbe|should\sbe|must\sbe|will\sbe)\b[*_]{0,2}\s?:?|\s?[:=])(?:\*\*(?=\s))?`;

export const FINAL_MARKER = new RegExp(
  String.raw`\bfinal\sanswers?(?:${VERB}|[*_]{0,2}(?=[ \t]{0,4}\r?\n))`,
  "gi",
);

/** Phrases that announce an answer, the surest first. */
export const MARKERS: readonly RegExp[] = [
  new RegExp(
    String.raw`${FINAL_MARKER.source}|\b(?:the|my|our|correct|right|best)\s(?:answers?|(?<=(?:correct|right|best)\s)(?:option|choice))(?:\sto\s(?:this|the|your)\s(?:question|problem))?${VERB}|(?<![a-z]\s)\banswer${VERB}|<answer>|(?<!#)####(?=\s?[^\s#][^\n]{0,40}\s{0,8}$)`,
    "gi",
  ),
  new RegExp(
    String.raw`\banswer${VERB}|(?<!\nB:[\s\S]{0,400})(?<=^|\n)A:(?=[^\n]{1,200}\s{0,8}$)|(?<!#)####(?=\s?[-$\d][\d.,/]{0,40}\s)`,
    "gi",
  ),
];

export const MATH_SPAN =
  /\$\$[^$]+\$\$|(?<!\\)\$(?:[^$\\]|\\.)+\$(?!\d)|\\\((?:(?!\\[()])[\s\S])+\\\)|\\\[(?:(?!\\[[\]])[\s\S])+\\\]/;
const SENTENCE_END = new RegExp(
  String.raw`${MATH_SPAN.source}|(\n(?!\s*[Oo]r\b)|<\/answer>|(?<!\b(?:Mr|Mrs|Ms|Dr|St|Jr|vs))[.!?。](?=\*{0,2}\s+(?![Oo]r\b|[a-z])))`,
  "g",
);
/** After "B.", these start a new sentence and not the option's text or a surname. */
const SENTENCE_START =
  /^\s*(?:This|That|It|I|We|The\s.*\b(?:is|are)|Option|Note|Here|Because|Since|Explanation|[A-Z]\sis)\b/;

/** What follows the last of these markers that has anything after it, up to the end of the sentence. */
export function lastStatement(response: string, marker: RegExp): string | null {
  for (const match of [...response.matchAll(marker)].slice(-3).reverse()) {
    const rest = response.slice(match.index + match[0].length).trimStart();
    const text = firstSentence(rest);
    if (/[^\s*_:.]/.test(text)) return text;
  }
  return null;
}

/** Where sentences end, looking past the full stops and line breaks inside mathematics. */
function* sentenceEnds(text: string): Generator<number> {
  for (const match of text.matchAll(SENTENCE_END)) {
    if (!match[1]) {
      if (/\.\s?(?:\$+|\\[)\]])$/.test(match[0].slice(-5))) yield match.index + match[0].length;
      continue;
    }
    const afterInitial =
      match[1] === "." && /(?:^|[\s*])[A-Z]$/.test(text.slice(Math.max(0, match.index - 2), match.index));
    if (afterInitial && !SENTENCE_START.test(text.slice(match.index + 1, match.index + 80))) continue;
    yield match.index + (match[1] === "!" ? 1 : 0);
  }
}

function firstSentence(text: string): string {
  const [end] = sentenceEnds(text.slice(0, MAX_ANSWER_LENGTH));
  const sentence = text.slice(0, end).trim();
  // A list that goes on, an item a line, is one answer or one hedge.
  const bullets = /^(?:(?:[-*•]|\d[.)]) [^\n]+\n\s*){1,50}(?:[-*•]|\d[.)]) [^\n]+/.exec(
    text.slice(0, MAX_ANSWER_LENGTH),
  );
  return bullets ? bullets[0].replace(/^\s*(?:[-*•]|\d[.)]) /gm, "").replace(/\s*\n/g, ", ") : sentence;
}

/** The sentences at the end of a reply, the last first. */
export function closingSentences(response: string): string[] {
  const tail = response.slice(-MAX_ANSWER_LENGTH);
  const ends = [0, ...sentenceEnds(tail), tail.length];
  const sentences = ends.slice(1).map((end, at) =>
    tail
      .slice(ends[at], end)
      .replace(/^[.?。]/, "")
      .trim(),
  );
  // The first may have lost its beginning.
  return sentences
    .slice(tail.length < response.length ? 1 : 0)
    .filter(Boolean)
    .reverse();
}
