/** Run as a process of its own: opens the corpus named by its argument and prints a `Measurement`. */
import { Random } from "../../src/base/random.ts";
import { printJson } from "../../src/cli/output.ts";
import { corpusSchema } from "../../src/config/sections/corpus.ts";
import { openCorpus } from "../../src/corpus/index.ts";

export interface Measurement {
  documents: number;
  /** From opening the corpus to having drawn an iteration's passages. */
  seconds: number;
  cpuSeconds: number;
  /** The same again, with the index in the cache. */
  reopenSeconds: number;
  peakMegabytes: number;
}

async function openAndDraw(): Promise<Omit<Measurement, "reopenSeconds" | "peakMegabytes">> {
  const [started, cpu] = [performance.now(), process.cpuUsage()];
  const config = corpusSchema.parse({ sources: [process.argv[2]] });
  const corpus = await openCorpus(config);
  const options = {
    maxTokens: config.maxPassageTokens,
    countTokens: async (text: string) => text.length / 4,
  };
  for (let slot = 0; slot < 128; slot++) await corpus.draw(new Random(slot), options);
  await corpus.close();
  const { user, system } = process.cpuUsage(cpu);
  return {
    documents: corpus.documentCount,
    seconds: Math.round(performance.now() - started) / 1000,
    cpuSeconds: Math.round((user + system) / 1000) / 1000,
  };
}

await printJson({
  ...(await openAndDraw()),
  reopenSeconds: (await openAndDraw()).seconds,
  peakMegabytes: Math.round(process.resourceUsage().maxRSS / 1024),
} satisfies Measurement);
