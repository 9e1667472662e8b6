import type { Attempt, Episode } from "../runlog/records.ts";

/** Both ends are included. */
export interface Span {
  from: number;
  to: number;
}

/** Which part of a run to look at. It goes by what was logged, and a part that is left out selects everything. */
export interface Filter {
  iteration?: Span;
  /** Part of the name of the passage's source. */
  source?: string;
  taskFormat?: string;
  passRate?: Span;
  /** Found in the passage, the question or a reply, in any letter case. */
  text?: string;
}

export function within(span: Span | undefined, value: number | null): boolean {
  return span === undefined || (value !== null && span.from <= value && value <= span.to);
}

/** Whether the filter can leave out some episodes of an iteration that it selects. */
export function splitsIterations({ source, taskFormat, passRate, text }: Filter): boolean {
  return [source, taskFormat, passRate, text].some((part) => part !== undefined);
}

export function selectsEpisode(filter: Filter, episode: Episode): boolean {
  if (filter.passRate === undefined && filter.text === undefined) return selectsKind(filter, episode);
  return episode.attempts.some((attempt) => selectsAttempt(filter, episode, attempt));
}

export function selectsAttempt(filter: Filter, episode: Episode, attempt: Attempt): boolean {
  if (!selectsKind(filter, episode) || !within(filter.passRate, attempt.passRate)) return false;
  const { text } = filter;
  if (text === undefined) return true;
  const { task, reply, rollouts } = attempt;
  return [episode.passage?.text, task?.question, reply?.text, ...rollouts.map((r) => r.reply.text)].some(
    (logged) => contains(logged, text),
  );
}

function selectsKind({ source, taskFormat }: Filter, episode: Episode): boolean {
  return (
    (source === undefined || contains(episode.passage?.source, source)) &&
    (taskFormat === undefined || episode.format === taskFormat)
  );
}

function contains(text: string | undefined, part: string): boolean {
  return text?.toLowerCase().includes(part.toLowerCase()) ?? false;
}
