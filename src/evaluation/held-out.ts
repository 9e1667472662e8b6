/**
 * Finds test questions in other text, whatever its case, spacing and punctuation. A question has to be there whole:
 * the tasks of one template share long runs of words, and are rightly split between training and test.
 */
import { countBy } from "../base/numbers.ts";
import type { Task } from "../runlog/records.ts";

/** A shorter question would turn up by chance, so it counts only where it is the whole text. */
const LEAST_WORDS = 4;
/** Operators count as words, since "3 + 4" and "3 * 4" are different questions. A hyphen is none. */
const WORD = /\p{sc=Han}|[^\P{L}\p{sc=Han}]+|\p{N}+|[+*/^=<>×÷]|(?<!\p{L})-(?=\s*\p{N})/gu;

export class HeldOutQuestions {
  /** A short question is all opening. */
  private readonly byOpening = new Map<string, { index: number; words: string[] }[]>();

  constructor(tasks: readonly Task[]) {
    const paragraphs = tasks.map(paragraphsOf);
    const uses = new Map(Object.entries(countBy(paragraphs.flat().map((paragraph) => ` ${paragraph}`))));
    for (const [index, { question }] of tasks.entries()) {
      // An instruction or a passage that several questions share is not what gives one of them away.
      const own = wordsOf(paragraphs[index]?.findLast((paragraph) => uses.get(` ${paragraph}`) === 1) ?? "");
      this.add(index, own.length >= LEAST_WORDS ? own : wordsOf(question));
    }
  }

  isQuotedIn(text: string): boolean {
    return !this.quotedIn(text).next().done;
  }

  /** The index of each task that the text quotes, as often as it does. */
  *quotedIn(text: string): Generator<number> {
    const words = wordsOf(text);
    for (let start = 0; start <= Math.max(0, words.length - LEAST_WORDS); start++) {
      for (const question of this.byOpening.get(openingOf(words, start)) ?? [])
        if (question.words.every((word, at) => word === words[start + at])) yield question.index;
    }
  }

  private add(index: number, words: string[]): void {
    if (words.length === 0) return;
    const alike = this.byOpening.get(openingOf(words, 0)) ?? [];
    alike.push({ index, words });
    this.byOpening.set(openingOf(words, 0), alike);
  }
}

/** Without the options, which another copy may have in another order. */
function paragraphsOf({ question, choices }: Task): string[] {
  const optionsAt = choices ? question.lastIndexOf("\nA) ") : -1;
  return (optionsAt < 0 ? question : question.slice(0, optionsAt)).trim().split(/\n\s*\n/);
}

function openingOf(words: readonly string[], start: number): string {
  return words.slice(start, start + LEAST_WORDS).join(" ");
}

function wordsOf(text: string): string[] {
  return text.normalize("NFKC").toLowerCase().replaceAll("−", "-").match(WORD) ?? [];
}
