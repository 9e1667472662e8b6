import { describe, expect, it } from "vitest";
import { choiceTask } from "../../src/methods/shared/options.ts";
import {
  leaksAnswer,
  questionFingerprint,
  refersToDocument,
} from "../../src/methods/shared/question-checks.ts";

const CITIES = ["Paris", "Rome", "Oslo", "Bern"];
const free = (question: string, answer = "x", type = "String") => ({ question, answer, type });
const choice = (stem: string, choices = CITIES, gold = 1) => choiceTask(stem, choices, gold);

describe("refersToDocument", () => {
  it.each([
    "According to the text, who won?",
    "Based on the provided document, what is x?",
    "What does this passage suggest?",
    "What does the author think of tariffs?",
    "Which enzyme is described in the section?",
    "What is the value mentioned above?",
    "Use Theorem 2.4 to find the limit.",
    "What is the article's main claim?",
    "Who won?\nA) Tom\nB) It is not stated in the text",
  ])("flags %j", (question) => expect(refersToDocument(free(question))).toBe(true));

  it.each([
    "How does the passage of time affect decay?",
    "What is the reading on the voltmeter?",
    "According to the reading on the gauge, 3 bar, what is the force?",
    "Which key saves a file in the text editor vi?",
    "What is the area of the section cut by the plane?",
    "In what year did the author of Emma die?",
    "Let f(x) = 2x. What is the inverse of the function described above?",
    "How many vowels has the following text: banana?",
    "What is the texture of basalt?",
  ])("passes %j", (question) => expect(refersToDocument(free(question))).toBe(false));
});

describe("leaksAnswer", () => {
  it.each([
    free("Which city, known as Rome, is Italy's capital?", "rome"),
    free("Given that x = 144, what is x?", "144", "Integer"),
    free("What is 3 + 4? The answer is 7.", "7", "Integer"),
    free("Is it 2.5 or 3.5? (Answer: 2.5)", "2.5", "Float"),
    choice("Rome is the capital of Italy. What is its capital?"),
    choice("What is Italy's capital? The correct option is B."),
    choice("What is Italy's capital?", ["Paris", "Rome (correct)", "Oslo", "Bern"]),
  ])("flags $question", (task) => expect(leaksAnswer(task)).toBe(true));

  it.each([
    free("What is 12 times 1?", "12", "Integer"),
    free("What is 1440 over 10?", "144", "Integer"),
    free("What is 144.5 rounded down?", "144", "Integer"),
    free("Is Rome or Paris further south?", "Rome"),
    free("Is it true that 7 is prime?", "true", "Boolean"),
    free("What is the leading term of x^2 + 3x?", "x^2", "Expression"),
    free("What is 3 + 4? The answer is a whole number.", "7", "Integer"),
    free("```python\ndef f(x): return [x, 144][1]\n```\nWhat is f(1)?", "144"),
    free("Who founded the Romanov line?", "Roman"),
    choice("Of Paris, Rome, Oslo and Bern, which lies furthest south?"),
    choice("Which city lies south of Paris?"),
    choice("Which city is in France? The answer is a capital.", CITIES, 0),
  ])("passes $question", (task) => expect(leaksAnswer(task)).toBe(false));
});

describe("questionFingerprint", () => {
  it("ignores case, spacing, punctuation and options", () => {
    expect(questionFingerprint(choice("What is  Italy's capital?"))).toBe(
      questionFingerprint(choice("what is italy’s capital", ["Rome", "Milan", "Turin", "Pisa"], 0)),
    );
  });

  it.each([
    [free("What is 2 + 3?"), free("What is 2 - 3?")],
    [free("What is 5!?"), free("What is 5?")],
    [free("क्या कि?"), free("क्या की?")],
    [
      choice("Which of the following is a capital?"),
      choice("Which of the following is a capital?", CITIES, 2),
    ],
  ])("tells $question from a near twin", (a, b) => {
    expect(questionFingerprint(a)).not.toBe(questionFingerprint(b));
  });
});
