/** The options that one answer could name. */
import { textOf } from "../../../files/tables/cells.ts";
import { optionLetter } from "../../shared/options.ts";
import { plainName } from "./cells.ts";
import type { Choices } from "./choices.ts";

export interface Keyed {
  choices: Choices;
  answer: unknown;
  answerColumn: string;
}

export const WAYS = ["name", "text", "fromZero", "fromOne"] as const;
export type Way = (typeof WAYS)[number];
export type Readings = Partial<Record<Way, number>>;

/** Whether the answer is the letter, the label or the column of an option. */
export function namesAnOption(row: Keyed): boolean {
  return readingsOf(row).name !== undefined;
}

export function fitsAnOption(row: Keyed): boolean {
  return Object.values(readingsOf(row)).some((index) => index !== undefined);
}

export function readingsOf({ answer, choices }: Keyed): Readings {
  const given = textOf(answer);
  const { texts } = choices;
  const number = /^\d+(?:[.,]0+)?$/.test(given) ? Number.parseInt(given, 10) : -1;
  const within = (index: number): number | undefined =>
    index >= 0 && index < texts.length ? index : undefined;
  return {
    name: within(namedIndex(given, choices)),
    text: within(textIndex(given, texts)),
    fromZero: within(number),
    fromOne: within(number - 1),
  };
}

function namedIndex(given: string, { texts, labels, columns = [] }: Choices): number {
  const mark = given.replace(/^(?:option|choice|answer)\b[\s:]*/i, "").replace(/^[([]?(\w)[).\]]?$/, "$1");
  const indexOf = (name: string): number => {
    const labelled = labels.findIndex((label) => label.toLowerCase() === name.toLowerCase());
    return labelled >= 0 ? labelled : texts.findIndex((_, at) => optionLetter(at) === name.toUpperCase());
  };
  // Where "b" is an option's text, only the capital is its letter.
  if (/^[a-z]$/.test(given) && texts.includes(given)) return -1;
  const column = columns.findIndex((name) => /\D./.test(given) && plainName(name) === plainName(given));
  if (column >= 0 || indexOf(mark) >= 0) return column >= 0 ? column : indexOf(mark);
  const [, letter = "", text = ""] = /^\(?([A-Z])(?:[).:]| -)\s*(.+)$/s.exec(given) ?? [];
  return letter && textIndex(text, texts) === indexOf(letter) ? indexOf(letter) : -1;
}

function textIndex(given: string, texts: readonly string[]): number {
  if (texts.includes(given)) return texts.indexOf(given);
  const loose = (text: string): string =>
    /^-?\d{1,15}(\.\d+)?$/.test(text)
      ? String(Number(text))
      : text.toLowerCase().replace(/\s+/g, " ").replace(/\.$/, "");
  const alike = texts.filter((text) => loose(text) === loose(given));
  return alike.length === 1 ? texts.indexOf(alike[0] as string) : -1;
}
