// spice-orchestrate run examples/open-book-gap.mjs ...
// Pays for a question that the passage answers and the Reasoner alone does not, so guessable nonsense earns nothing.
import { defineMethod } from "spice-orchestrate";

export default defineMethod({
  name: "open-book-gap",
  options: { leastOpenBook: 0.5 },
  prompts: {
    writer:
      "{document}\n\nWrite a question on this text, on a line after Q:, and its short answer on a line after A:.",
  },

  readTask(text) {
    const [, question, answer] = /Q: *(.+)\n+A: *(.+)/.exec(text) ?? [];
    return question && answer ? { question, answer } : { invalid: "no-question" };
  },

  async play(episode) {
    const { text } = await episode.passage();
    const attempts = await episode.challenge("writer", { document: text });
    const answering = attempts.map(async (attempt) => {
      if (!attempt.task) return;
      // A gold that the passage does not bear out must not train the Reasoner.
      if ((await episode.solveOpenBook(attempt)) > episode.options.leastOpenBook)
        await episode.solve(attempt);
    });
    await Promise.all(answering);
    return attempts;
  },

  challengerReward({ task, passRate, openBookPassRate }) {
    if (!task) return -0.1;
    return passRate === null || openBookPassRate === null ? 0 : Math.max(0, openBookPassRate - passRate);
  },
});
