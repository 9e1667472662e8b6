import { range } from "../../src/base/numbers.ts";
import { Random } from "../../src/base/random.ts";

// The two sets share no word, so only the rule can carry over from one to the other.
const WORDS = {
  training:
    `apple river stone cloud horse table green music paper window garden bread tiger ocean chair light forest
    water train house flower sugar mountain pencil rabbit winter bottle island hammer orange silver doctor candle engine
    basket mirror pepper jacket rocket valley`.split(/\s+/),
  unseen:
    `lemon bridge sheep button castle dragon feather glass honey kitchen ladder market needle onion pillow queen
    road spider thunder uncle violin wheel yellow zebra anchor butter circle desert eagle finger`.split(
      /\s+/,
    ),
};

/** Lists of three to five words, whose last word is asked for, as JSON Lines. */
export function lastWordTasks(set: keyof typeof WORDS, count: number): string {
  const rows = range(count).map((index) => {
    const random = new Random("last-word", set, index);
    const words = random.take(WORDS[set], 3 + random.below(3));
    return { question: `What is the last word of this list: ${words.join(", ")}?`, answer: words.at(-1) };
  });
  return rows.map((row) => `${JSON.stringify(row)}\n`).join("");
}
