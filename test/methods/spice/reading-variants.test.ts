import { describe, expect, test } from "vitest";
import { readJsonChoice, readJsonFreeForm } from "../../../src/methods/spice/reading/json-form.ts";

const STEM = "Which river flows through Cairo?";
const RIVERS = ["Congo", "Nile", "Niger", "Volta"];
const lettered = (choices: string[]) => choices.map((choice, at) => `${"ABCD"[at]}) ${choice}`);
const asked = (choices = RIVERS, stem = STEM) => [stem, ...lettered(choices)].join("\n");
const choice = (fields: object) =>
  readJsonChoice(
    JSON.stringify({ multiple_choice_question: asked(), multiple_choice_correct: "B", ...fields }),
  );
const freeForm = (text: string, type = "Expression") => readJsonFreeForm(text, type, []);

describe("a multiple-choice question", () => {
  const byLetter = { A: "Congo", B: "Nile", C: "Niger", D: "Volta" };
  test.each([
    [[STEM, ...lettered(RIVERS)], {}],
    [[STEM, ...RIVERS], {}],
    [[STEM, RIVERS], {}],
    [RIVERS, { exam_question: STEM }],
    [byLetter, { exam_question: STEM }],
    [{ stem: STEM, choices: RIVERS }, {}],
    [{ question: STEM, ...byLetter }, {}],
    [STEM, { choices: { d: "Volta", c: "Niger", b: "Nile", a: "Congo" } }],
    [STEM, { options: Object.entries(byLetter).map(([label, text]) => ({ label, text })) }],
    [STEM, { options: lettered(RIVERS).join(" ") }],
    [STEM, { option_a: "Congo", option_b: "Nile", option_c: "Niger", option_d: "Volta" }],
    [asked(), { options: RIVERS }],
    [asked(RIVERS, "Select the best answer."), { exam_question: STEM }],
    [asked(RIVERS, "Which of the following is correct?"), { exam_question: STEM }],
    [`${asked()}\nCorrect answer: B) Nile\nExplanation: it does.`, {}],
    [`${asked()} (Answer: B)`, {}],
    [`${asked()}\n\n**The correct answer is B.**`, {}],
    [`${asked()}\nExplanation: Cairo is on the Nile.`, {}],
    [asked(RIVERS, `${STEM}\nAnswer: B`), {}],
    [asked(["Congo", "Nile (correct)", "Niger", "Volta"]), {}],
  ])("is put together from %j and %j", (multiple_choice_question, others) => {
    expect(choice({ multiple_choice_question, ...others }).task).toEqual({
      question: asked(),
      answer: "B",
      type: "choice",
      choices: RIVERS,
    });
  });

  test.each(["a. ", "a: ", "[A] ", "Option A: ", "A - ", "**A**. "])("has options marked like %j", (mark) => {
    const marked = RIVERS.map(
      (river, at) => mark.replace(/\b[aA]\b/, (a) => String.fromCharCode(a.charCodeAt(0) + at)) + river,
    );
    expect(choice({ multiple_choice_question: [STEM, ...marked].join("\n") }).task?.choices).toEqual(RIVERS);
  });

  test("keeps figures that only exam_question has, and a remark out of the last option", () => {
    const exam_question = "A tank holds 40 litres and loses 5 an hour. After how long is it empty?";
    const multiple_choice_question = `${asked(["4", "8", "9", "35"], "When is it empty?")}\nCount in hours.`;
    const { task } = choice({ exam_question, multiple_choice_question });
    expect(task?.question).toMatch(/40 litres.*Count in hours/s);
    expect(task?.choices).toEqual(["4", "8", "9", "35"]);
  });

  test.each([
    [{ multiple_choice_question: asked(RIVERS, "Choose one:") }, "no-question"],
    [
      { multiple_choice_question: asked(RIVERS, "the question, then the options on lines of their own:") },
      "no-question",
    ],
    [{ multiple_choice_question: "None" }, "declined"],
    [{ options: RIVERS.toReversed() }, "not-four-options"],
    [{ multiple_choice_question: `${asked()}\nAnswer: C` }, "conflicting-answers"],
    [{ correct_answer: "the Niger" }, "conflicting-answers"],
  ])("with %j is invalid: %s", (fields, reason) => {
    expect(choice(fields).invalidReason).toBe(reason);
  });
});

describe("a multiple-choice gold", () => {
  const germs = ["B. subtilis", "D. radiodurans", "E. coli", "A. baumannii"];
  const sums = ["1,200", "-15", "15", "\\frac{1}{2}"];
  test.each([
    [RIVERS, "the Nile", "B"],
    [RIVERS, "Answer: (b)", "B"],
    [RIVERS, "\\boxed{B}", "B"],
    [RIVERS, "The answer is **B**.", "B"],
    [RIVERS, "B (Nile)", "B"],
    [RIVERS, "B is correct", "B"],
    [RIVERS, "B, because Cairo is in Egypt", "B"],
    [RIVERS, "B) The Nile river", "B"],
    [RIVERS, "The correct answer is Nile.", "B"],
    [RIVERS, "B) Niger", null],
    [RIVERS, "B) Amazon", null],
    [RIVERS, "B) Nile, C) Niger", null],
    [RIVERS, "B) Nile or Niger", null],
    [RIVERS, "B, C", null],
    [RIVERS, "B/C", null],
    [RIVERS, ["B", "C"], null],
    [RIVERS, "A, B, C or D", null],
    [RIVERS, "not B", null],
    [RIVERS, 2, null],
    [germs, "B. subtilis", "A"],
    [germs, "B) D. radiodurans", "B"],
    [["Bacillus subtilis", "yeast", "mould", "algae"], "B. subtilis", null],
    [["A cell wall", "A nucleus", "A vacuole", "A plastid"], "A nucleus", "B"],
    [sums, 1200, "A"],
    [sums, "0.5", "D"],
    [sums, "C - 15", "C"],
    [sums, "C) -15", null],
    [["O", "A", "B", "AB"], "B", null],
  ])("among %j, %j is %s", (choices, multiple_choice_correct, letter) => {
    const { task } = choice({ multiple_choice_question: asked(choices), multiple_choice_correct });
    expect(task?.answer ?? null).toBe(letter);
  });

  test("the answer in words settles a letter that is also an option's text", () => {
    const multiple_choice_question = asked(["O", "A", "B", "AB"]);
    expect(choice({ multiple_choice_question, correct_answer: "A" }).task?.answer).toBe("B");
  });
});

describe("flawed JSON", () => {
  test.each([
    `{'question': 'What is Ohm's number?', 'answer': 12}`,
    `{question: "What is Ohm's number?", answer: 12, level: hard}`,
    `{“question”: “What is Ohm's number?”, “answer”: 12}`,
    `{ // the task\n"question": "What is Ohm's number?", /* easy */ "answer": 12 # checked\n}`,
    `{"question": "What is Ohm's number?"\n"answer": 12\n"time": 2-3 minutes, or so}`,
    `{"steps": ["a"\n"b",\n"question": "What is Ohm's number?",, "answer": "$12$"}`,
    `{"steps": ["a", ...], "why": "no end,\n"question": "What is Ohm's number?", "answer": [12]}`,
    `{"why": "one" and more,\n"level": , "question": "What is Ohm's number?", "answer": "**12**"}`,
    `{"question": "What is Ohm's number?", "answer": 12, "steps": ["first we`,
    `{"question": "What is Ohm's number?", "answer": 12\n\nThat is my question.`,
    `{"question": "Too ea... No. {"question": "What is Ohm's number?", "answer": 12}`,
    `{"question": "What is Ohm's number?\\nAnswer: 12", "answer": "\\\\(12\\\\)"}`,
  ])("%s is read", (text) => {
    expect(freeForm(text, "Integer").task).toEqual({
      question: "What is Ohm's number?",
      answer: "12",
      type: "Integer",
    });
  });

  test.each(["3/8", "1,000", "2x + 1", "\\frac{1}{2}", "(1, 2)", "007"])(
    "a gold %s needs no quotes",
    (gold) => {
      expect(freeForm(`{"question": "Q?", "answer": ${gold}, "level": 1}`).task?.answer).toBe(gold);
    },
  );

  test("a quoted word in braces does not end the question", () => {
    expect(freeForm('{"answer": 1, "question": "How big is {"a"} here?"}').task?.question).toBe(
      'How big is {"a"} here?',
    );
  });

  test.each([
    '{"question": "Q?", "answer": 17',
    '{"question": "Q?", "answer": "Par',
    '{"question": "Q?", "answer": "5" or "6"}',
    '{"question": "Q?", "answer": 5, "answer": 6}',
    '{"question": "Q?", "answer": 5\n+ 6, "level": 1}',
    '{"question": "Q?,\n"answer": 5}',
  ])("%s has no sure reading", (text) => {
    expect(freeForm(text).invalidReason).toBe("broken-json");
  });
});

test.each([
  [String.raw`\\frac{c}{\nu}`, String.raw`\frac{c}{\nu}`],
  [String.raw`2\\pi\nu`, String.raw`2\pi\nu`],
  [String.raw`\\sqrt{x} \ne 0`, String.raw`\sqrt{x} \ne 0`],
  [String.raw`\\alpha \to \beta \rho`, String.raw`\alpha \to \beta \rho`],
  [String.raw`E = h\nu = 3`, String.raw`E = h\nu = 3`],
  [String.raw`G\"odel`, String.raw`G\"odel`],
  [String.raw`t = 2 h\nu = 4 km/h`, "t = 2 h\nu = 4 km/h"],
  [String.raw`m = 2 kg\ne = 0.5\ni = 3 A`, "m = 2 kg\ne = 0.5\ni = 3 A"],
  [String.raw`It costs $5\nu is $6`, "It costs $5\nu is $6"],
  [String.raw`Pick one\nless than 5`, "Pick one\nless than 5"],
])("the escapes of %s are read", (raw, text) => {
  expect(freeForm(`{"question": "${raw}", "answer": 1}`).task?.question).toBe(text);
});

test.each([
  ["Not applicable.", "x", "declined"],
  ["The source does not support a question.", "x", "declined"],
  ["...", "x", "declined"],
  ["<your question here>", "x", "no-question"],
  ["What is it?", "N/A", "no-answer"],
  ["What is sodium's symbol?", "Na", null],
  ["中国的首都是哪里？", "北京", null],
  ["I cannot be split into factors, and lie between 8 and 12. What am I?", "11", null],
])("the question %j with the gold %j: %s", (question, answer, reason) => {
  expect(freeForm(JSON.stringify({ question, answer })).invalidReason).toBe(reason);
});
