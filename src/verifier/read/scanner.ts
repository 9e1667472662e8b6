import { MAX_DEPTH } from "../limits.ts";

/** Thrown as one shared object: many answers are not mathematics, and a stack trace for each is slow. */
export const UNREADABLE = new Error("Not an expression.");

/** A cursor over a text. Patterns must be sticky. Spaces between tokens are skipped. */
export class Scanner {
  private at = 0;
  private depth = 0;
  private readonly text: string;

  constructor(text: string) {
    this.text = text.replace(/\s/g, " ");
  }

  /** The next character, or "" at the end. */
  peek(): string {
    while (this.text[this.at] === " ") this.at++;
    return this.text.charAt(this.at);
  }

  sees(pattern: RegExp): RegExpExecArray | null {
    this.peek();
    pattern.lastIndex = this.at;
    return pattern.exec(this.text);
  }

  match(pattern: RegExp): RegExpExecArray | null {
    const found = this.sees(pattern);
    if (found) this.at += found[0].length;
    return found;
  }

  take(token: string): boolean {
    this.peek();
    const found = this.text.startsWith(token, this.at);
    if (found) this.at += token.length;
    return found;
  }

  expect(token: string): void {
    if (!this.take(token)) throw UNREADABLE;
  }

  nested<T>(read: () => T): T {
    if (++this.depth > 2 * MAX_DEPTH) throw UNREADABLE;
    const result = read();
    this.depth--;
    return result;
  }
}
