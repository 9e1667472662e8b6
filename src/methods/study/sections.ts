/** Cuts the corpus into the sections that episodes take, so that a book costs no more than its sentences as notes. */
import { range } from "../../base/numbers.ts";
import type { Random } from "../../base/random.ts";
import type { DocumentPart, OpenContext } from "../public.ts";
import { spansOf, struckSpansOf } from "./excerpts.ts";
import type { StudyOptions } from "./options.ts";

/** In the corpus's order. Only a sample of a large corpus is read. */
export async function sectionsOf(
  corpus: NonNullable<OpenContext["corpus"]>,
  { sectionCharacters, mostCharacters }: StudyOptions,
  random: Random,
): Promise<DocumentPart[]> {
  const drawn = <T>(items: T[]): T[] => (mostCharacters === null ? items : random.shuffle(items));
  const sections: DocumentPart[] = [];
  let room = mostCharacters ?? Number.POSITIVE_INFINITY;
  for (const index of drawn(range(corpus.documentCount))) {
    if (room <= 0) break;
    for (const { start, end } of drawn(cut((await corpus.read(index)).text, sectionCharacters))) {
      if (room >= end - start || sections.length === 0) sections.push({ index, start, end });
      room -= end - start;
    }
  }
  return sections.sort((a, b) => a.index - b.index || a.start - b.start);
}

function cut(text: string, characters: number | null): { start: number; end: number }[] {
  if (characters === null || text.length <= characters) return [{ start: 0, end: text.length }];
  const sections: { start: number; end: number }[] = [];
  const struck = struckSpansOf(text);
  // Half of a strike would read as text that still holds.
  const isStruck = (place: number): boolean => struck.some(({ start, end }) => start < place && place < end);
  for (const span of spansOf(text)) {
    const last = sections.at(-1);
    if (last && (span.end - last.start <= characters || isStruck(span.start))) last.end = span.end;
    else sections.push(span);
  }
  return sections;
}
