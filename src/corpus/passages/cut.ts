import { InputError } from "../../base/errors.ts";
import { range } from "../../base/numbers.ts";
import type { Random } from "../../base/random.ts";
import type { DrawOptions, Passage } from "../types.ts";
import { isProse } from "./boundaries.ts";
import { type Aim, placeWindow, type Window } from "./window.ts";

/** Few texts have more characters a token, so a longer one is not worth counting whole. */
const maxCharactersPerToken = 8;
const usualCharactersPerToken = 4;
/** Under this budget a passage may be nothing but a table or a heading, so prose is looked for. */
const shortBudgetTokens = 256;
const proseAttempts = 24;

/** The whole text if it fits the budget, and otherwise a random part. Usually two counts, never of much more than fits. */
export async function cutPassage(
  text: string,
  random: Random,
  { maxTokens, countTokens }: DrawOptions,
): Promise<Pick<Passage, "text" | "start">> {
  // Half of a surrogate pair, which JSON can spell, makes tokenizers fail.
  const part = ({ start, end }: Window): string =>
    text.slice(start, end).replace(/\p{Surrogate}/gu, "\ufffd");
  const whole = { start: 0, end: text.length };
  if (text.length < maxTokens && Buffer.byteLength(text) < maxTokens) return { text: part(whole), start: 0 };

  const aims = range(maxTokens < shortBudgetTokens ? proseAttempts : 1).map(
    (): Aim => ({ point: random.next(), lead: random.next() }),
  );
  let window =
    text.length <= maxTokens * maxCharactersPerToken
      ? whole
      : bestWindow(text, aims, maxTokens * usualCharactersPerToken);
  for (let round = 0; ; round++) {
    const passage = part(window);
    const tokens = await countTokens(passage);
    // Only a first guess is counted again for being too short.
    const hasRoom = round === 0 && window !== whole && tokens < 0.7 * maxTokens;
    if (tokens <= maxTokens && !hasRoom) return { text: passage, start: window.start };
    const charactersPerToken = Math.min(passage.length / Math.max(1, tokens), maxCharactersPerToken);
    const margin = round < 2 ? 0.96 : 0.8;
    const size = Math.floor(maxTokens * charactersPerToken * margin);
    const next = bestWindow(text, aims, size);
    if (next.end <= next.start)
      throw new InputError(`No text fits in ${maxTokens} tokens. Raise corpus.maxPassageTokens.`);
    if (hasRoom && next.start === window.start && next.end === window.end)
      return { text: passage, start: window.start };
    window = next;
  }
}

/** The first aim that gives a fair amount of prose, or else simply the first. */
function bestWindow(text: string, aims: readonly Aim[], size: number): Window {
  let first: Window | undefined;
  for (const aim of aims) {
    const window = placeWindow(text, aim, size);
    if (window.end - window.start >= size / 2 && isProse(text.slice(window.start, window.end))) return window;
    first ??= window;
  }
  return first as Window;
}
