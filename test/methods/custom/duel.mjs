import { defineMethod } from "../../../dist/index.js";

/** Two sets of weights, and answers that the built-in verifier cannot read. */
export default defineMethod({
  name: "duel",
  settings: { groupSize: 2, checkpoints: { keepEveryIterations: 1 } },
  weights: { challenger: "writer", reasoner: "solver" },
  prompts: { writer: "Write on {document}" },
  readTask: (text) => ({ question: text, answer: "seven" }),
  verify: ({ response }) => response === "7",
  async play(episode) {
    const attempts = await episode.challenge("writer", { document: (await episode.passage()).text });
    await Promise.all(attempts.map((attempt) => episode.solve(attempt)));
    return attempts;
  },
  challengerReward: ({ task }) => task.question.length,
});
