import { Random } from "../../../src/base/random.ts";
import { fenced } from "../../../src/methods/absolute-zero/tasks.ts";

const adder = (step: number) => fenced("python", `def f(x):\n    return x + ${step}`);

function proposal(prompt: string, random: Random) {
  const input = () => fenced("input", String(random.below(100)));
  if (prompt.includes("Write a new Python function")) return `${adder(random.below(100))}\n${input()}`;
  return prompt.includes("different inputs")
    ? [input(), input(), fenced("message", "Add.")].join("\n")
    : null;
}

function solution(prompt: string) {
  const [step, input, output] = [/x \+ (\d+)/, /input\n(\d+)/, /output\n(\d+)/].map((at) =>
    Number(prompt.match(at)?.[1]),
  );
  if (prompt.includes("Which function")) return adder(output - input);
  return String(prompt.includes("Which input") ? output - step : input + step);
}

/** Its programs add a number. It gives up on a third of its turns. */
export function player({ prompt, seed }) {
  const random = new Random(seed);
  const answer = random.next() < 1 / 3 ? "" : (proposal(prompt, random) ?? solution(prompt));
  return `Well.</think> <answer>${answer}</answer>`;
}
