import { Random } from "../../../src/base/random.ts";
import { spicePlayer } from "../../support/scripted-model.ts";

/** Asks for sums, with a wrong answer of its own. */
export function player(passRate = 0.6) {
  const solver = spicePlayer({ passRate });
  return (request) => {
    if (!request.prompt.includes("<question>")) return solver(request);
    const random = new Random(request.seed);
    if (random.next() < 0.2) return "Nothing comes to mind.";
    return `<question>What is ${random.below(900)} + ${random.below(900)}?</question> \\boxed{-1}`;
  };
}
