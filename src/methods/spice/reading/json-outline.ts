/**
 * Lifts the values out of a model's JSON, leaving an outline of keys, brackets and commas for a repair library.
 * The library must not see the values: it drops the backslash of `\sqrt`, and takes an apostrophe for a quote.
 */
import { decodeEscapes } from "./escapes.ts";

export interface Outline {
  /** JSON, perhaps short of commas or closing brackets, in which each value is its place in `values`. */
  text: string;
  values: (string | boolean | null)[];
  /** The object's own keys whose values are cut off, unclear in extent, or given twice. */
  doubtful: Set<string>;
  /** Where the object ends in the reply. */
  end: number;
}

const DEEPEST_NESTING = 16;
const CLOSING_QUOTES: Record<string, string> = { '"': '"', "'": "'", "“": "”" };
const WORDS: ReadonlyMap<string, boolean | null> = new Map([
  ["true", true],
  ["false", false],
  ["null", null],
  ["none", null],
  ["undefined", null],
  ["nan", null],
]);

const GAP = String.raw`(?:\s|(?:\/\/|#(?= ))[^\n]*(?:\n|$)|\/\*[^*]*\*\/)*`;
const QUOTED_KEY = String.raw`(?:"((?:[^"\n\\]|\\.){0,200})"|'([\w ]+)'|“([\w ]+)”)\s*:`;
const ANY_KEY = String.raw`(?:${QUOTED_KEY}|([A-Za-z_]\w*)\s*:)`;
const END = "(?:$|```)";
const sticky = (pattern: string): RegExp => new RegExp(pattern, "y");
const afterField = (key: string): RegExp => sticky(String.raw`${GAP}(?:[,;]${GAP}){0,3}(?:${key}|\}|${END})`);

const SPACE = sticky(GAP);
const KEY = sticky(ANY_KEY);
const NEXT_KEY = sticky(QUOTED_KEY);
const AFTER_FIELD = afterField(QUOTED_KEY);
const AFTER_UNQUOTED_FIELD = afterField(ANY_KEY);
const AFTER_ITEM = sticky(
  String.raw`${GAP}(?:,${GAP}(?:["'“{[\d.-]|(?:true|false|null|True|False|None)\b)|,?${GAP}(?:\]|${END}))|[ \t\r]*\n\s*["'“}]`,
);
const STRAY_TEXT = sticky(String.raw`[^{}\n\x60]{1,200}?(?=\s*(?:${QUOTED_KEY}|\}))`);
const COMMENT = /[ \t](?:\/\/|\/\*|# )/y;

export const OBJECT_START = new RegExp(String.raw`\{(?=${GAP}(?:${QUOTED_KEY}|[A-Za-z_]\w{3,}\s*:))`, "g");

/** The outline of the object that opens at `start`, or null if it is nested too deeply to be a task. */
export function outlineAt(reply: string, start: number): Outline | null {
  return new Outliner(reply, start).read();
}

class Outliner {
  private readonly tokens: string[] = [];
  private readonly values: Outline["values"] = [];
  private readonly doubtful = new Set<string>();
  private readonly open: string[] = [];
  /** The first value of each of the outermost object's keys. */
  private readonly seen = new Map<string, unknown>();
  private field = "";
  private awaitsValue = true;
  private afterField = AFTER_FIELD;

  constructor(
    private readonly text: string,
    private at: number,
  ) {}

  read(): Outline | null {
    while (this.step() && this.open.length > 0) if (this.open.length > DEEPEST_NESTING) return null;
    if (this.open.length > 1 || this.awaitsValue) this.doubtful.add(this.field);
    return { text: this.tokens.join(" "), values: this.values, doubtful: this.doubtful, end: this.at };
  }

  /** Takes one token. False where the object stops short. */
  private step(): boolean {
    this.take(SPACE);
    const next = this.text.charAt(this.at);
    if (next === "" || this.text.startsWith("```", this.at)) return false;
    const inList = this.open.at(-1) === "[";
    if (next === "," || next === ";") this.comma();
    else if (next === "}" || next === "]") this.close(next);
    else if (inList && this.sees(NEXT_KEY)) this.closeList();
    else if (!inList && (!this.awaitsValue || this.sees(NEXT_KEY))) return this.key();
    else if (next === "{" || next === "[") this.begin(next);
    else this.value(CLOSING_QUOTES[next] ? this.quoted(inList) : this.bare(inList));
    return true;
  }

  private comma(): void {
    if (this.awaitsValue) this.value(null);
    if (!/^[,{[]$/.test(this.tokens.at(-1) ?? "")) this.tokens.push(",");
    this.at++;
  }

  private begin(bracket: string): void {
    this.open.push(bracket);
    this.tokens.push(bracket);
    this.awaitsValue = false;
    this.at++;
  }

  private close(bracket: string): void {
    if (this.awaitsValue) this.value(null);
    this.at++;
    const inList = this.open.at(-1) === "[";
    if (bracket === "]" && !inList) return;
    if (bracket === "}" && inList) this.doubtful.add(this.field);
    this.open.pop();
    this.tokens.push(inList ? "]" : "}");
  }

  /** The next field has begun, with the list still open. */
  private closeList(): void {
    this.open.pop();
    this.tokens.push("]");
  }

  private key(): boolean {
    if (this.awaitsValue) this.value(null);
    const match = this.take(KEY);
    if (!match) {
      const stray = this.take(STRAY_TEXT)?.[0];
      // It may be the rest of the last value.
      if (stray && /[\p{L}\d]/u.test(stray)) this.doubtful.add(this.field);
      return stray !== undefined;
    }
    const name = match.slice(1).join("");
    if (this.open.length === 1) this.field = name;
    this.afterField = match[4] === undefined ? AFTER_FIELD : AFTER_UNQUOTED_FIELD;
    this.tokens.push(`${JSON.stringify(name)}:`);
    this.awaitsValue = true;
    return true;
  }

  private value(value: Outline["values"][number]): void {
    if (this.open.length === 1) {
      if (this.seen.has(this.field) && this.seen.get(this.field) !== value) this.doubtful.add(this.field);
      this.seen.set(this.field, value);
    }
    this.tokens.push(String(this.values.push(value) - 1));
    this.awaitsValue = false;
  }

  /** A quote ends the string only where what follows could follow a string. */
  private quoted(inList: boolean): string {
    const quote = CLOSING_QUOTES[this.text.charAt(this.at)];
    const start = this.at + 1;
    let innerQuotes = 0;
    for (this.at = start; this.at < this.text.length; this.at++) {
      const character = this.text[this.at];
      if (character === "\\") this.at++;
      if (character !== quote) continue;
      const raw = this.text.slice(start, this.at);
      const following = this.sees(inList ? AFTER_ITEM : this.afterField, this.at + 1)?.[0];
      // As in: the set {"a"}
      const closesInner =
        innerQuotes % 2 === 1 && following === "}" && raw.lastIndexOf("{") > raw.lastIndexOf("}");
      if (following !== undefined && !closesInner) {
        // `"5" or "6"` is two strings, and a key with no comma or line break before it may be a quotation.
        const isSeveral = quote === '"' && innerQuotes > 1 && /^(?:[^"\\]|\\.)*[^\s"\\([{=:]"[\s,]/.test(raw);
        if (isSeveral || /^ *["'“]/.test(following)) this.doubtful.add(this.field);
        this.at++;
        return decodeEscapes(raw);
      }
      // The next field has begun, and must not become part of this one.
      if (this.sees(NEXT_KEY) && /[,\n{]\s*$/.test(raw.slice(-40))) break;
      innerQuotes++;
    }
    this.doubtful.add(this.field);
    return "";
  }

  /** A value with no quotes is kept as its text, so that `1/4` is a quarter and a long number keeps its digits. */
  private bare(inList: boolean): string | boolean | null {
    const start = this.at;
    for (let depth = 0; this.at < this.text.length; this.at++) {
      const character = this.text.charAt(this.at);
      if (character === "\n" || this.sees(COMMENT) || this.sees(NEXT_KEY)) break;
      if ("{[(".includes(character)) depth++;
      else if ("}])".includes(character) && depth > 0) depth--;
      else if (depth === 0 && (character === "}" || (inList && /[,\]]/.test(character)))) break;
      else if (depth === 0 && character === "," && this.sees(this.afterField)) break;
    }
    if (this.at === this.text.length) this.doubtful.add(this.field);
    const text = this.text.slice(start, this.at).trim().replace(/[,;]$/, "");
    const word = WORDS.get(text.toLowerCase());
    return word === undefined ? text : word;
  }

  private sees(pattern: RegExp, at = this.at): RegExpExecArray | null {
    pattern.lastIndex = at;
    return pattern.exec(this.text);
  }

  private take(pattern: RegExp): RegExpExecArray | null {
    const match = this.sees(pattern);
    if (match) this.at += match[0].length;
    return match;
  }
}
