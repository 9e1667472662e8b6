/** One episode as text for a terminal, from its passage down to each verdict. */
import { fixed, percent } from "../../base/text.ts";
import type { Attempt, Episode, GradedReply, Noted, Reply, Score } from "../../runlog/records.ts";
import { describePlace } from "../place.ts";
import { excerpt, printable } from "../printable.ts";
import { describeChanges, describeDifference } from "./describe.ts";
import type { EpisodeReplay } from "./one-episode.ts";

export function describeEpisode({ episode, finished, whatIf, differences, notes }: EpisodeReplay): string {
  const outcome =
    differences.length === 0 ? ["No difference from the log."] : differences.map(describeDifference);
  const paragraphs = [
    heading(episode),
    ...(episode.passage
      ? [quoted(`Passage ${episode.passage.id} of ${episode.passage.source}`, episode.passage.text)]
      : []),
    ...(episode.selection ? [quoted("Format selection", episode.selection.reply.text)] : []),
    ...episode.attempts.map(describeAttempt),
    finished
      ? [...describeChanges(whatIf), ...outcome, ...notes.map((note) => `note: ${note}`)]
      : ["Its iteration is unfinished, so it has no scores yet."],
  ];
  return printable(paragraphs.map((lines) => lines.join("\n")).join("\n\n"));
}

function heading(episode: Episode): string[] {
  const { format, answerType, sampled, fault } = episode;
  const kind = answerType === null ? format : `${format} (${answerType})`;
  return [
    `Episode ${describePlace(episode)}: ${kind}, ${sampled.valid} valid of ${sampled.attempts} sampled attempts`,
    ...(fault === null ? [] : [`It could not be played: ${fault}`]),
  ];
}

function describeAttempt(attempt: Attempt, index: number): string[] {
  const { reply, task, invalidReason, passRate, rollouts, openBook, trainsReasoner } = attempt;
  const facts = [
    invalidReason === null ? `valid, pass rate ${percent(passRate)}` : `invalid (${invalidReason})`,
    ...scoreFacts(attempt),
    ...(trainsReasoner ? ["trains the Reasoner"] : []),
  ];
  const parts = [
    ...(reply ? quoted(`Reply, ${lengthOf(reply)}`, reply.text) : []),
    ...(task
      ? [...quoted("Question", task.question), `Gold (${task.type}): ${excerpt(task.answer, 400)}`]
      : []),
    ...(attempt.target ? quoted(`Supervised target of the ${attempt.target.role}`, attempt.target.text) : []),
    ...openBook.flatMap((answer, at) => describeAnswer(`Open-book answer ${at}`, answer, [])),
    ...rollouts.flatMap((rollout, at) => describeAnswer(`Rollout ${at}`, rollout, scoreFacts(rollout))),
  ];
  return [`Attempt ${index}: ${facts.join(", ")}`, ...parts.map((line) => `  ${line}`)];
}

function describeAnswer(label: string, { reply, verdict }: GradedReply, scores: readonly string[]): string[] {
  // A `verify` that gives true or false does not say what it read.
  const unread = verdict.rule === "plugin" ? [] : ["no answer read"];
  const answer = verdict.extracted === null ? unread : [`answer "${excerpt(verdict.extracted)}"`];
  const facts = [`${verdict.outcome} (${verdict.rule})`, ...answer, ...scores, lengthOf(reply)];
  return quoted(`${label}: ${facts.join(", ")}`, reply.text);
}

function scoreFacts({ reward, advantage, notes = {} }: Score & Noted): string[] {
  return [
    ...Object.entries(notes).map(([name, value]) => excerpt(`${name} ${JSON.stringify(value)}`)),
    ...(reward === null ? [] : [`reward ${fixed(reward, 3)}`]),
    ...(advantage === null ? [] : [`advantage ${fixed(advantage, 3)}`]),
  ];
}

function lengthOf({ tokenCount, truncated }: Reply): string {
  return `${tokenCount} tokens${truncated ? ", cut off" : ""}`;
}

/** The bar keeps logged text from passing for one of our own lines. */
function quoted(label: string, text: string): string[] {
  return [
    label,
    ...text
      .trimEnd()
      .split(/\r?\n/)
      .map((line) => `  | ${line}`),
  ];
}
