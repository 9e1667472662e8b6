import { fixed, grouped, percent } from "../../../base/text.ts";
import type { Attempt, Episode, GradedReply, Noted, Reply, Score, Task } from "../../../runlog/records.ts";
import { type Child, disclosure, element } from "../dom.ts";
import { signed } from "../figures.ts";
import { linkTo, placeParameters } from "../route.ts";
import { answerText, loggedText } from "../text/render.ts";

const MARKS = { correct: "✓", wrong: "✗", ungradable: "?" } as const;
const COLUMNS: readonly string[] = ["Verdict", "Extracted answer", "Rule", "Tokens", "Reward", "Advantage"];

export function attemptCard(episode: Episode, index: number, sought: string, open: boolean): HTMLElement {
  const attempt = episode.attempts[index] as Attempt;
  const { reply, task, invalidReason, rollouts, openBook } = attempt;
  const summary = [
    element("b", {}, `${reply ? "Attempt" : "Given task"} ${index}`),
    invalidReason === null ? verdictMarks(rollouts) : element("span", "tag bad", `invalid: ${invalidReason}`),
    mentions(attempt, sought) && element("mark", "tag", "match"),
    attempt.trainsReasoner && element("span", "tag", "trains the Reasoner"),
    attempt.target && element("span", "tag", `taught to the ${attempt.target.role}`),
    element(
      "span",
      "scores",
      figure("pass", percent(attempt.passRate)),
      figure("reward", fixed(attempt.reward, 3)),
      figure("advantage", signed(attempt.advantage, 3)),
    ),
  ];
  const href = linkTo("episodes", placeParameters({ ...episode, attempt: index }));
  const isCode = isProgram(task);
  const content = (): Child[] => [
    ...(task ? taskParts(task, sought) : []),
    ...noteLines(attempt.notes),
    reply &&
      disclosure(
        "reply",
        [`The Challenger's reply, ${lengthOf(reply)} tokens`],
        () => [replyText(reply, sought)],
        !task || (holds(reply.text, sought) && !holds(task.question, sought)),
      ),
    ...answerTable("Rollout", rollouts, isCode, sought),
    ...answerTable("Open book", openBook, isCode, sought),
    element("a", { className: "permalink", href }, "Link to this attempt"),
  ];
  return Object.assign(disclosure("card fold", summary, content, open), { id: `attempt-${index}` });
}

export function mentions({ task, reply, rollouts }: Attempt, sought: string): boolean {
  return [task?.question, reply?.text, ...rollouts.map((rollout) => rollout.reply.text)].some((text) =>
    holds(text, sought),
  );
}

export function taskParts(task: Task, sought = ""): Child[] {
  return [
    element("div", "prose", ...loggedText(task.question, sought)),
    element(
      "p",
      "gold",
      element("span", "faint", `Gold (${task.type})`),
      answerText(task.answer, isProgram(task)),
    ),
  ];
}

export function verdictMarks(answers: readonly GradedReply[]): HTMLElement {
  const right = answers.filter(({ verdict }) => verdict.correct).length;
  const marks = answers.map(({ verdict }) => element("i", verdict.outcome));
  return element(
    "span",
    { className: "marks", role: "img", ariaLabel: `${right} of ${answers.length} right` },
    ...marks,
  );
}

/** The start that the prompt gave is set apart, since the model did not write it. */
export function replyText({ text, givenCharacters }: Reply, sought: string): HTMLElement {
  const given = { className: "given", title: "Given by the prompt, and not trained on" };
  return element(
    "div",
    "prose",
    givenCharacters > 0 && element("span", given, text.slice(0, givenCharacters)),
    ...loggedText(text.slice(givenCharacters), sought),
  );
}

function figure(label: string, value: string): HTMLElement {
  return element("span", "figure", `${label} `, element("b", {}, value));
}

function noteLines(notes: Noted["notes"] = {}): HTMLElement[] {
  const shown = (value: unknown): string =>
    typeof value === "number" && !Number.isInteger(value)
      ? String(Number(value.toPrecision(4)))
      : JSON.stringify(value);
  return Object.entries(notes).map(([name, value]) => element("p", {}, figure(name, shown(value))));
}

function answerTable(
  label: string,
  answers: readonly (GradedReply & Partial<Score> & Noted)[],
  isCode: boolean,
  sought: string,
): Child[] {
  if (answers.length === 0) return [];
  const head = element(
    "div",
    "answers-head",
    ...[label, ...COLUMNS].map((column) => element("span", {}, column)),
  );
  const found = answers.map(({ reply }) => holds(reply.text, sought));
  const rows = answers.map(({ reply, verdict, reward, advantage = null, notes }, index) => {
    const unread = verdict.rule === "plugin" ? "not given" : "none";
    const cells = [
      element("span", {}, found[index] ? element("mark", {}, String(index)) : String(index)),
      element("span", verdict.outcome, `${MARKS[verdict.outcome]} ${verdict.outcome}`),
      verdict.extracted === null ? element("span", "faint", unread) : answerText(verdict.extracted, isCode),
      element("span", { className: "faint", title: verdict.rule }, verdict.rule),
      element("span", {}, lengthOf(reply)),
      element("span", {}, fixed(reward, 2)),
      element("span", {}, signed(advantage, 3)),
    ];
    return disclosure(
      "rollout",
      cells,
      () => [replyText(reply, sought), ...noteLines(notes)],
      index === found.indexOf(true),
    );
  });
  return [element("div", "answers", head, ...rows)];
}

function isProgram(task: Task | null): boolean {
  return task?.details?.puzzle !== undefined;
}

function holds(text: string | undefined, sought: string): boolean {
  return sought !== "" && (text ?? "").toLowerCase().includes(sought.toLowerCase());
}

function lengthOf({ tokenCount, truncated }: Reply): string {
  return `${truncated ? "cut at " : ""}${grouped(tokenCount)}`;
}
