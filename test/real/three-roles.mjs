/** The example with a trained judge. Each role is paid for its reply's characters, so that hardly any group is flat. */
import example from "../../examples/trained-judge.mjs";

const byCharacters = ({ turns }) =>
  [...turns.map(({ reply }) => reply.text).join("")].reduce((sum, one) => sum + one.codePointAt(0), 0) / 1000;

export default {
  ...example,
  settings: {
    iterations: 2,
    documentsPerIteration: 2,
    groupSize: 2,
    corpus: { maxPassageTokens: 48 },
    challenger: { maxTokens: 48, temperature: 0.7 },
    reasoner: { rolloutsPerTask: 2, maxTokens: 8 },
    training: { weights: "lora", learningRate: 3e-4 },
  },
  roles: { judge: { ...example.roles.judge, count: 2, reward: byCharacters } },
  challengerReward: byCharacters,
  reasonerReward: byCharacters,
};
