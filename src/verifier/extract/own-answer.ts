/** The part of a reply that can hold its answer: not its thinking, and not what it runs on with. */
import { matchesOf } from "../matches.ts";
import { lastBoxed } from "./boxed.ts";
import { lastStatement, MARKERS } from "./statement.ts";

const THINKING_TAG =
  /<(\/?)(?:seed:)?(?:think|thinking|thought)>|\[(\/?)THINK\]|◁(\/?)think▷|<\|(?:begin|(end))_of_thought\|>|<\|channel\|>(?:analysis|(final))<\|message\|>/gi;
const END_OF_TURN =
  /<\|(?:im_start|im_end|endoftext|eot_id|end_of_text|start_header_id|user)\|>|<(?:end|start)_of_turn>|<｜(?:User|end▁of▁sentence)｜>|\[INST\]/;

const START = String.raw`(?:\n|(?<=[.!}$])[ \t])[ \t#*>[]{0,8}`;
const ANOTHER =
  "(?:[Nn]ext|[Nn]ew|[Aa]nother|[Ff]ollow-up|[Bb]onus|[Pp]ractice|[Ss]imilar|[Rr]elated|[Ss]econd)";
const LABEL_END = String.raw`(?: ?#?\d{1,3}[.)]|(?: ?#?\d{1,3})?[*\]]{0,2}(?::|[ \t]{0,2}\r?\n))`;
const ASKS = "(?:What|Which|Who|Whose|Where|When|How (?:many|much|long|far|old)|In (?:what|which))";
const NEW_QUESTION = new RegExp(
  [
    String.raw`(?<turn>\n[#* ]{0,6}(?:User|Human|USER|Student|Instruction)\*{0,2}:)`,
    `${START}(?:Question|QUESTION|Problem|PROBLEM|Exercise|Follow-up|Q|问题)${LABEL_END}`,
    String.raw`\b${ANOTHER} (?:[Qq]uestion|[Pp]roblem|[Ee]xercise|one)(?: for you| is)?(?:${LABEL_END}|\.)`,
    String.raw`(?<unlabelled>${START}(?:\d{1,2}[.)] )?(?=(?:Now,? (?:what|which|who|how many)|${ASKS}) [^\n?]{5,200}\?)|\n(?=\n[A-Z][^\n?]{10,400}\?))`,
  ].join("|"),
  "g",
);
/** Rules out most replies at less cost. */
const MAY_ASK =
  /[?？]|(?:uestion|roblem|xercise|UESTION|ROBLEM|Q| one|User|Human|USER|Student|Instruction)(?: for you| is)?[ #\d*\]]{0,8}[:.)\r\n]/;
const POSES_A_TASK =
  /^[^?？]{0,600}[?？]|\b(?:Find|Compute|Solve|Calculate|Evaluate|Simplify|Determine|Name|Give|State)\b/;
/** A reply that questions its own work is still on the same task. */
const SELF_CHECK =
  /^[^?\n]{0,200}\b(?:I|we|my|our|(?:this|that|it) (?:\w+ )?(?:right|correct|mean)|went wrong)\b|^\s*What (?:if|about)\b/;
const DOUBTS = /^[^?\n]{0,400}\b(?:wait|hmm+|but|however|actually|check|verify|really|sure|why|let)\b/i;
const LEAD_IN =
  /^(?:#|\*|(?:let|sure|ok|okay|alright|certainly|here|first|we|i|to|step|solution|given|you)\b)|\b(?:is|are|has|have|the)\b.|[:?]$/i;
const MAX_QUESTIONS_TRIED = 8;

export function ownAnswer(response: string): string {
  if (!/<[|｜/a-z]{3}|\[\/?(?:THINK|INST)|◁/i.test(response)) return beforeNewQuestion(response);
  const turn = response.split(END_OF_TURN, 8).find((text) => text.trim() !== "") ?? "";
  return beforeNewQuestion(withoutThinking(turn));
}

/** A template may have opened the thinking, so the first tag can be the closing one. */
function withoutThinking(reply: string): string {
  let [kept, from, isThinking, isFirst] = ["", 0, false, true];
  for (const match of matchesOf(reply, THINKING_TAG)) {
    const closes = match.slice(1).some(Boolean);
    const { 0: tag, index } = match;
    if (!isThinking && !(closes && isFirst)) kept += reply.slice(from, index);
    [from, isThinking, isFirst] = [index + tag.length, !closes, false];
  }
  return isThinking ? kept : kept + reply.slice(from);
}

/** A base model that has answered often goes on to set itself another question, and answers that too. */
function beforeNewQuestion(reply: string): string {
  if (!MAY_ASK.test(reply)) return reply;
  let tried = 0;
  for (const { 0: label, index, groups } of matchesOf(reply, NEW_QUESTION)) {
    if (tried++ === MAX_QUESTIONS_TRIED) break;
    const [head, question] = [
      reply.slice(0, index).trim(),
      reply
        .slice(index + label.length)
        .slice(0, 700)
        .trimStart(),
    ];
    // "Problem:" may also head a flaw that the reply has found in its work.
    const isTask = /Q(?:uestion)?\b|\d/i.test(label) || POSES_A_TASK.test(question);
    const isNew = groups?.turn || (isTask && !SELF_CHECK.test(question));
    if (!isNew) continue;
    if (groups?.unlabelled ? hasConcluded(head) && !DOUBTS.test(question) : hasAnswered(head)) return head;
    // A reply that goes on to box an answer had only been leading up to its task.
    if (!groups?.unlabelled && isBareAnswer(head) && !reply.includes("\\boxed")) return head;
  }
  return reply;
}

function isBareAnswer(text: string): boolean {
  return /^[^\n]{1,60}$/.test(text) && !LEAD_IN.test(text) && (text.match(/[A-Za-z]+/g) ?? []).length <= 4;
}

function hasAnswered(text: string): boolean {
  return lastBoxed(text) !== null || MARKERS.some((marker) => lastStatement(text, marker));
}

/** A question with no label may lead to the next step of the working, unless the last line was the answer. */
function hasConcluded(text: string): boolean {
  const lastLine = text.slice(text.lastIndexOf("\n") + 1).slice(0, 400);
  const concludes = /\banswer(?: is\b|\*{0,2}:).*\w|^(?:So|Thus|Therefore|Hence)\b.*\\boxed\{./i.test(
    lastLine,
  );
  return (concludes && hasAnswered(lastLine)) || /^\$?\\boxed\{.{1,80}\}\$?\.?$/.test(text);
}
