// spice-orchestrate run examples/judged-quiz.mjs --set options.judge=http://gpu-7:8000 ...
import { defineMethod } from "spice-orchestrate";

export default defineMethod({
  name: "judged-quiz",
  // Any OpenAI-compatible server. With none, the policy judges itself.
  options: { judge: "" },
  prompts: {
    writer:
      "{document}\n\nWrite a question on this text, on a line after Q:, and its short answer on a line after A:.",
    judge: "Does this question make sense without any text beside it? Say yes or no.\n\n{question}",
  },

  readTask(text) {
    const [, question, answer] = /Q: *(.+)\n+A: *(.+)/.exec(text) ?? [];
    return question && answer ? { question, answer } : { invalid: "no-question" };
  },

  async play(episode) {
    const { text } = await episode.passage();
    const attempts = await episode.challenge("writer", { document: text });
    const model = episode.options.judge ? { url: episode.options.judge } : undefined;
    const answering = attempts.map(async (attempt) => {
      if (!attempt.task) return;
      const { question } = attempt.task;
      const isClear = await episode.record(attempt, "isClear", async () => {
        const [said = ""] = await episode.ask("judge", { question }, { model, maxTokens: 4, temperature: 0 });
        return /^\W*yes/i.test(said);
      });
      if (isClear) await episode.solve(attempt);
    });
    await Promise.all(answering);
    return attempts;
  },

  challengerReward({ task, passRate, notes }) {
    if (!task) return -0.1;
    return notes.isClear && passRate !== null ? 4 * passRate * (1 - passRate) : 0;
  },
});
