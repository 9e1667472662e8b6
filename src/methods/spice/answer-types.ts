export type AnswerType = "Integer" | "Expression" | "String" | "Float" | "Boolean" | "List";

interface AnswerRule {
  /** Fills `{answer_rule}` in the free-form prompt. */
  instruction: string;
  accepts(answer: string): boolean;
}

const MOST_WORDS = 3;

export const ANSWER_RULES: Record<AnswerType, AnswerRule> = {
  Integer: {
    instruction: "The answer is one whole number, in digits, with no unit.",
    accepts: (answer) => /^[-+−]?(?:\d+|\d{1,3}(?:,\d{3})+)(?:\.0+)?$/.test(answer),
  },
  Float: {
    instruction: "The answer is one decimal number, with no unit. The question says how to round it.",
    accepts: (answer) => /^[-+−]?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?$/i.test(answer),
  },
  Expression: {
    instruction: "The answer is one simplified expression in LaTeX. The question defines every symbol in it.",
    accepts: () => true,
  },
  String: {
    instruction: "The answer is a name or term of at most three words, with one usual spelling.",
    accepts: (answer) => answer.split(/\s+/).length <= MOST_WORDS,
  },
  Boolean: {
    instruction: "The answer is true or false.",
    accepts: (answer) => /^(?:true|false|yes|no)$/i.test(answer),
  },
  List: {
    instruction: "The answer is a short list of plain values. The question says in what order.",
    accepts: () => true,
  },
};

export function answerTypeNamed(name: unknown): AnswerType | null {
  const wanted = typeof name === "string" ? name.trim().toLowerCase() : null;
  return (Object.keys(ANSWER_RULES) as AnswerType[]).find((type) => type.toLowerCase() === wanted) ?? null;
}
