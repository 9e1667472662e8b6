import { InputError } from "../base/errors.ts";
import { range, sum } from "../base/numbers.ts";
import { Random } from "../base/random.ts";
import { type DataFile, hasChanged } from "../files/data-file.ts";
import { keepSource } from "./kept.ts";
import { cutPassage } from "./passages/cut.ts";
import { countSkips, describeSkips } from "./reading/skips.ts";
import type { SelectedSource, Selection, SelectOptions } from "./select.ts";
import { labelsOf, type Pool } from "./sources.ts";
import type { Corpus, CorpusSummary, DrawOptions, DrawTurn, Passage } from "./types.ts";

export type SourcedDocument = Omit<Passage, "start">;

/** Enough to find a document even if 99 in 100 are left out. */
const MOST_DRAWS = 2000;

export class IndexedCorpus implements Corpus {
  readonly fingerprint: string;
  readonly documentCount: number;
  readonly summary: CorpusSummary;
  private readonly sources: readonly SelectedSource[];
  private readonly pools: readonly Pool<SelectedSource>[];
  private readonly onProgress: ((text: string) => void) | undefined;
  private readonly nextToCheck = new Map<SelectedSource, number>();
  private readonly changedFiles = new Set<DataFile>();
  /** The sections of a book are asked for one after another. */
  private lastRead: { index: number; document: Promise<SourcedDocument> } | undefined;
  private lastEpoch: { key: string; order: number[] } | undefined;
  private isLeftOut = (_document: SourcedDocument): boolean => false;

  constructor(selection: Selection, options: SelectOptions, onProgress?: (text: string) => void) {
    checkDrawable(selection, options);
    this.sources = selection.pools.flatMap(({ members }) => members);
    this.pools = selection.pools.filter((pool) => sizeOf(pool) > 0);
    this.onProgress = onProgress;
    this.fingerprint = selection.fingerprint;
    this.summary = summarize(selection, this.pools);
    this.documentCount = this.summary.documents;
  }

  get paths(): string[] {
    return this.sources.flatMap(({ files }) => files.flatMap(({ path }) => path ?? []));
  }

  async draw(random: Random, options: DrawOptions): Promise<Passage> {
    for (let tries = 0; tries < MOST_DRAWS; tries++) {
      const turn = tries === 0 ? options.turn : undefined;
      const document = await (turn ? this.documentInTurn(turn) : this.drawDocument(random));
      if (!this.isLeftOut(document))
        return { ...document, ...(await cutPassage(document.text, random, options)) };
    }
    throw new InputError(
      "Nearly all documents quote the questions that the run is scored on. Give a corpus without them.",
    );
  }

  leaveOut(isLeftOut: (document: SourcedDocument) => boolean): void {
    this.isLeftOut = isLeftOut;
  }

  async drawDocument(random: Random): Promise<SourcedDocument> {
    const [pool] = spend(
      this.pools,
      ({ weight }) => weight,
      random.next() * sum(this.pools.map(({ weight }) => weight)),
    );
    return this.drawnDocument(pool.members, random.below(sizeOf(pool)));
  }

  private documentInTurn({ seed, number }: DrawTurn): Promise<SourcedDocument> {
    if (this.pools.length > 1) {
      throw new InputError(
        '"corpus.order" is epochs, which draws every document equally often, but the sources have weights. Remove one or the other.',
      );
    }
    const key = `${seed} ${Math.floor(number / this.documentCount)}`;
    if (this.lastEpoch?.key !== key)
      this.lastEpoch = { key, order: new Random("epoch", key).shuffle(range(this.documentCount)) };
    return this.drawnDocument(this.sources, Number(this.lastEpoch.order[number % this.documentCount]));
  }

  private async drawnDocument(sources: readonly SelectedSource[], index: number): Promise<SourcedDocument> {
    const [source, at] = spend(sources, ({ numbers }) => numbers.length, index);
    const document = await readDocument(source, source.numbers[at] as number);
    await this.noticeChange(source);
    return document;
  }

  async read(index: number): Promise<Passage> {
    if (index >= this.documentCount) {
      throw new InputError(
        `There is no document ${index}: the corpus has ${this.documentCount}, counted from 0.`,
      );
    }
    const [source, at] = spend(this.sources, ({ numbers }) => numbers.length, index);
    if (this.lastRead?.index !== index)
      this.lastRead = { index, document: readDocument(source, source.numbers[at] as number) };
    const document = await this.lastRead.document;
    return { ...document, ...(this.isLeftOut(document) && { text: "" }), start: 0 };
  }

  async *documents(): AsyncGenerator<SourcedDocument> {
    for (const source of this.sources) {
      for (const number of source.numbers) yield await readDocument(source, number);
    }
  }

  async keep(): Promise<void> {
    for (const source of this.sources) await keepSource(source);
  }

  async close(): Promise<void> {
    await Promise.all(this.sources.map(({ store }) => store.close()));
  }

  /** Looks at one file a draw, in turn. Draws stay right regardless, since each is checked against its hash. */
  private async noticeChange(source: SelectedSource): Promise<void> {
    const turn = this.nextToCheck.get(source) ?? 0;
    this.nextToCheck.set(source, turn + 1);
    const file = source.files[turn % source.files.length];
    if (file === undefined || !(await hasChanged(file)) || this.changedFiles.has(file)) return;
    this.changedFiles.add(file);
    this.onProgress?.(
      `${file.location} has changed. Its documents are still drawn as they were when the corpus was opened.`,
    );
  }
}

async function readDocument(source: SelectedSource, number: number): Promise<SourcedDocument> {
  const document = await source.store.read(number);
  return { id: document.id, ...labelsOf(source, document), text: document.text };
}

/** The item in whose share `amount` falls, and how far into that share. */
function spend<T>(items: readonly T[], shareOf: (item: T) => number, amount: number): [T, number] {
  let left = amount;
  for (const item of items.slice(0, -1)) {
    if (left < shareOf(item)) return [item, left];
    left -= shareOf(item);
  }
  return [items.at(-1) as T, left];
}

function sizeOf({ members }: Pool<SelectedSource>): number {
  return sum(members.map(({ numbers }) => numbers.length));
}

function checkDrawable(
  { pools, eligible, skips }: Selection,
  { domain, heldOutShare, split }: SelectOptions,
): void {
  if (domain !== null && eligible === 0) {
    throw new InputError(
      `Only ${domain} documents are wanted (corpus.domain), but none is labelled so. ` +
        `Label a source with --corpus ${domain}=PATH, or with \`domain: ${domain}\` in a config.`,
    );
  }
  const empty = pools.filter((pool) => sizeOf(pool) === 0);
  if (eligible > 0 && empty.length === pools.length) {
    throw new InputError(
      `None of the ${eligible} documents is in the ${split} split at corpus.heldOutShare ${heldOutShare}. ` +
        `${split === "train" ? "Lower" : "Raise"} it, or add documents.`,
    );
  }
  // A filter may rightly empty a source; otherwise its weight could not be honoured.
  const [first] = domain === null && split === "train" ? empty : [];
  if (first === undefined && eligible > 0) return;
  const names = (first ?? pools[0])?.members.map(({ name }) => name).join(", ");
  const skipped = describeSkips(skips.counts);
  throw new InputError(
    `${names} has no usable documents${skipped && ` (skipped: ${skipped})`}. ${skips.problems[0] ?? ""}`.trim(),
  );
}

function summarize(
  { pools, skips, heldOut, characters }: Selection,
  drawn: readonly Pool<SelectedSource>[],
): CorpusSummary {
  const totalWeight = sum(drawn.map(({ weight }) => weight));
  const passedOver = pools.flatMap(({ members }) => members.flatMap((source) => source.passedOver));
  return {
    documents: sum(pools.map(sizeOf)),
    skipped: countSkips(skips.counts),
    skips: skips.counts,
    problems: skips.problems,
    notes: skips.notes,
    passedOver: { files: passedOver.length, examples: passedOver.slice(0, 5) },
    heldOut,
    characters,
    sources: pools.flatMap((pool) =>
      pool.members.map(({ name, files, numbers }) => ({
        name,
        files: files.length,
        documents: numbers.length,
        share: (pool.weight / totalWeight) * (numbers.length / Math.max(1, sizeOf(pool))),
      })),
    ),
  };
}
