import { Random } from "../../src/base/random.ts";

export interface ScriptedRequest {
  prompt: string;
  seed: number;
  index: number;
}

export interface Skill {
  validRate?: number;
  passRate?: number;
}

/** Plays both roles of SPICE on the full prompts. It asks for sums, and its reply depends on the seed alone. */
export function spicePlayer({
  validRate = 0.6,
  passRate = 0.5,
}: Skill = {}): (request: ScriptedRequest) => string {
  return ({ prompt, seed, index }) => {
    const random = new Random(seed, index);
    if (prompt.includes("suitable_for_mcq")) return selectFormat(random);
    if (prompt.includes("hardening_process")) {
      return random.next() < validRate ? writeQuestion(prompt, random) : "I cannot think of a question.";
    }
    return answer(prompt, random.next() < passRate, random);
  };
}

function selectFormat(random: Random): string {
  const mcq = random.next() < 0.5;
  const best_answer_type = mcq ? null : "Integer";
  return JSON.stringify({
    suitable_for_mcq: mcq,
    suitable_for_free_form: !mcq,
    best_answer_type,
    reason: "Sums.",
  });
}

function writeQuestion(prompt: string, random: Random): string {
  const [a, b] = [100 + random.below(900), 100 + random.below(900)];
  const question = `What is ${a} + ${b}?`;
  if (!prompt.includes("multiple_choice_question")) {
    return JSON.stringify({ question, answer: a + b, answer_type: "Integer" });
  }
  const gold = random.below(4);
  const options = [..."ABCD"].map((letter, index) => `${letter}) ${a + b + index - gold}`);
  return JSON.stringify({
    multiple_choice_question: [question, ...options].join("\n"),
    multiple_choice_correct: "ABCD"[gold],
  });
}

function answer(prompt: string, right: boolean, random: Random): string {
  const [, a, b] = prompt.match(/What is (\d+) \+ (\d+)\?/) ?? [];
  const total = Number(a) + Number(b);
  const gold = [...prompt.matchAll(/^[A-D]\) (\d+)$/gm)].findIndex(([, value]) => Number(value) === total);
  const miss = right ? 0 : 1 + random.below(3);
  return `So \\boxed{${gold < 0 ? total + miss : "ABCD"[(gold + miss) % 4]}}`;
}
