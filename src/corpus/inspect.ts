import { Random } from "../base/random.ts";
import { grouped, percent } from "../base/text.ts";
import { describeCorpus } from "./describe.ts";
import type { IndexedCorpus } from "./indexed-corpus.ts";
import type { CorpusSummary } from "./types.ts";

export interface Inspection extends CorpusSummary {
  fingerprint: string;
  examples: { id: string; source: string; characters: number; excerpt: string }[];
}

export async function inspectCorpus(
  corpus: IndexedCorpus,
  sampleCount: number,
  seed: number,
): Promise<Inspection> {
  const random = new Random("inspect", seed);
  const wanted = Math.min(sampleCount, corpus.documentCount);
  const examples = new Map<string, Inspection["examples"][number]>();
  // Draws repeat, and a source with a tiny weight may never come up.
  for (let draws = 0; examples.size < wanted && draws < 20 * wanted; draws++) {
    const { id, source, text } = await corpus.drawDocument(random);
    const excerpt = [...text.slice(0, 600)].slice(0, 300).join("");
    examples.set(text, { id, source, characters: text.length, excerpt });
  }
  return { ...corpus.summary, fingerprint: corpus.fingerprint, examples: [...examples.values()] };
}

export function describeInspection(inspection: Inspection): string {
  const { min, median, p95, max, total } = inspection.characters;
  return [
    describeCorpus(inspection),
    `Characters: ${grouped(total)} in all; shortest ${grouped(min)}, median ${grouped(median)}, ` +
      `95th percentile ${grouped(p95)}, longest ${grouped(max)}`,
    `Fingerprint: ${inspection.fingerprint}`,
    "Sources:",
    ...inspection.sources.map(
      ({ name, files, documents, share }) =>
        `  ${name}: files ${grouped(files)}, documents ${grouped(documents)}, ${percent(share)} of draws`,
    ),
    ...inspection.examples.map(
      ({ id, characters, excerpt }) =>
        `\n[${oneLine(id)}] ${oneLine(excerpt)}${characters > excerpt.length ? "…" : ""}`,
    ),
  ].join("\n");
}

/** Control characters in a document must not reach the terminal. */
function oneLine(text: string): string {
  return text.replace(/[\s\p{Cc}]+/gu, " ");
}
