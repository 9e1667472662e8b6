import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { readDecision } from "../../../src/methods/spice/format.ts";
import { readAttempt } from "../../../src/methods/spice/reading/index.ts";
import { findObject } from "../../../src/methods/spice/reading/loose-json.ts";
import { configWith, reply } from "../../support/episodes.ts";

const json = configWith();
const lines = configWith({ challenger: { replyForm: "lines" } });
const read = (text, format = "free-form", config = json, answerType = "Expression") =>
  readAttempt(reply(text), { iteration: 0, slot: 0, format, answerType }, config);
const mcq = (question, letter) =>
  read(JSON.stringify({ multiple_choice_question: question, multiple_choice_correct: letter }), "mcq");

describe("finding the object", () => {
  const object = '{"question": "What is 2+3?", "answer": 5, "answer_type": "Integer"}';
  test.each([
    ["alone", object],
    ["in a fence", `Here it is:\n\`\`\`json\n${object}\n\`\`\`\nDone.`],
    ["after braces", `Take {1, 2} and \\frac{1}{2}, or {"x" and an open { brace.\n${object}`],
    ["after a draft", `<think>{"question": "Draft?", "answer": 1}</think>${object}`],
    ["after an untagged draft", `Try {"question": "Draft?", "answer": 1}. Better: ${object}`],
    ["before another object", `${object} {"note": "done"}`],
    ["inside a wrapper", `{"task": ${object}}`],
    ["with a trailing comma", object.replace("}", ",\n}")],
    ["with Python's words", object.replace("}", ', "hard": True, "steps": ["a", None, [1.5]]}')],
  ])("%s", (_name, text) => {
    expect(read(text).task).toEqual({ question: "What is 2+3?", answer: "5", type: "Integer" });
  });

  test("reads whatever JSON.stringify writes", () => {
    const text = fc.string({ unit: fc.constantFrom(...'ax {}[]":,\\\n/é', "\\frac", "\\nu", "\\times") });
    const property = fc.property(text, text, (question, other) => {
      expect(findObject(JSON.stringify({ other: [other], question, last: other }), "question")).toEqual({
        other: [other],
        question,
        last: other,
      });
    });
    fc.assert(property, { seed: 3, numRuns: 500 });
  });

  test("gives a reading for any text", () => {
    const text = fc.string({
      unit: fc.constantFrom(...'{}[]":,\\ 1', '"question"', '"answer"'),
      maxLength: 60,
    });
    const property = fc.property(text, (noise) => {
      const { task, invalidReason } = read(noise);
      expect(task === null).toBe(invalidReason !== null);
    });
    fc.assert(property, { seed: 4, numRuns: 500 });
    expect(read('{"a":'.repeat(5000)).invalidReason).toBe("no-json");
  });
});

describe("strings", () => {
  const question = (raw) => read(`{"question": "${raw}", "answer": "1"}`).task?.question;
  test.each([
    String.raw`Find \frac{1}{2} \times \beta`,
    String.raw`Given \nu and \rho, is x \neq \theta?`,
    String.raw`Find f(\nu)`,
    String.raw`With $\mu,\nu$ and $E = h\nu$, balance $A \rightleftarrows B$`,
    String.raw`Take \left( \sqrt{2} \right) \to \underline{x}, \(y\) and 5\%`,
    String.raw`Invert \begin{pmatrix} 1 \\ 2 \end{pmatrix}`,
    'Who wrote "Emma", and when?',
    "A raw\nline break",
  ])("keeps %s", (raw) => expect(question(raw)).toBe(raw));

  test.each([
    [String.raw`Find \\frac{1}{2}\nunder \\nu`, "Find \\frac{1}{2}\nunder \\nu"],
    [String.raw`Find \frac{1}{2}.\nThen stop.`, "Find \\frac{1}{2}.\nThen stop."],
    [String.raw`List:\ni. one\ne) five`, "List:\ni. one\ne) five"],
    [String.raw`Let \\alpha be given,\nu = 3`, "Let \\alpha be given,\nu = 3"],
    [String.raw`Given:\nu = 3,\ni = 2`, "Given:\nu = 3,\ni = 2"],
    [String.raw`Caf\u00e9 \"open\"`, 'Café "open"'],
  ])("decodes %s", (raw, text) => expect(question(raw)).toBe(text));

  test("a long integer keeps every digit", () => {
    expect(read('{"question": "Q?", "answer": 12345678901234567891}').task?.answer).toBe(
      "12345678901234567891",
    );
  });
});

test.each([
  ["I would ask about rivers.", "no-json"],
  ['{"question": "Draft?", "answer": 1} Final: {"question": "Better?", "answer": ', "broken-json"],
  ['{"question": "Q?" "answer": "1", "answer_type": "Integer"}', "broken-json"],
  ['{"answer": 1}', "no-question"],
  ['{"question": " ", "answer": 1}', "declined"],
  ['{"question": "Q?"}', "no-answer"],
  ['{"question": "Q?", "answer": {"value": 1}}', "no-answer"],
  ['{"question": "Q?", "answer": "1.5", "answer_type": "Integer"}', "wrong-answer-type"],
  ['{"question": "Q?", "answer": "a very long phrase", "answer_type": "string"}', "wrong-answer-type"],
  ['{"question": "Q?", "answer": "{x"}', "ungradable-answer"],
])("%s is invalid: %s", (text, reason) => {
  expect(read(text)).toEqual({ task: null, invalidReason: reason });
});

test("a stated answer type counts only if the config allows it", () => {
  const coinToss = '{"question": "Is it so?", "answer": true, "answer_type": "Boolean"}';
  expect(read(coinToss, "free-form", json, "Integer").invalidReason).toBe("wrong-answer-type");
  const allowing = configWith({ challenger: { answerTypes: ["Integer", "Boolean"] } });
  expect(read(coinToss, "free-form", allowing, "Integer").task?.type).toBe("Boolean");
});

test("a truncated reply is invalid, even with a whole object in it", () => {
  const cut = reply('{"question": "Q?", "answer": 1} and', { truncated: true });
  const place = { iteration: 0, slot: 0, format: "free-form", answerType: "Integer" };
  expect(readAttempt(cut, place, json).invalidReason).toBe("truncated");
});

describe("multiple choice", () => {
  test.each([
    "Which?\nA) red\nB) blue\nC) green\nD) grey",
    "Which? (A) red (B) blue (C) green (D) grey",
    "Which? A. red B. blue C. green D. grey",
    "From point\nA. Which?\n**A.** red\n**B.** blue\n**C.** green\n**D.** grey",
    "Which? a) red, b) blue, c) green, d) grey",
  ])("finds the options in %j", (question) => {
    expect(mcq(question, "B").task).toEqual({
      question,
      answer: "B",
      type: "choice",
      choices: ["red", "blue", "green", "grey"],
    });
  });

  test("line breaks whose backslash was doubled still divide the options", () => {
    const { task } = mcq(String.raw`Is \nu whole?\n\nA) 1\nB) 2\nC) 3\nD) 4`, "B");
    expect(task?.question).toBe("Is \\nu whole?\nA) 1\nB) 2\nC) 3\nD) 4");
  });

  const four = "Which?\nA) 1\nB) 2\nC) 3\nD) 4";
  test.each(["b", "(B)", "B) 2", "Option B"])("reads the gold %j", (gold) => {
    expect(mcq(four, gold).task?.answer).toBe("B");
  });

  test.each([
    [four, "E", "no-answer"],
    [four, "Both", "no-answer"],
    [four, "A or B", "no-answer"],
    ["Which?", "A", "not-four-options"],
    [`${four}\nE) 5`, "A", "not-four-options"],
    ["Which?\nA) Red\nB) red\nC) 3\nD) 4", "A", "duplicate-options"],
    ["A) 1\nB) 2\nC) 3\nD) 4", "A", "no-question"],
    ["", "", "declined"],
  ])("%j with gold %j is invalid: %s", (question, gold, reason) => {
    expect(mcq(question, gold).invalidReason).toBe(reason);
  });
});

describe("the lines form", () => {
  test("puts the answer among the options, under the gold letter", () => {
    const golds = new Set();
    for (let n = 0; n < 30; n++) {
      const { task } = read(
        `Question: Capital ${n}?\nAnswer: Rome\nWrong answers: Oslo, Bern, Kyiv.`,
        "mcq",
        lines,
      );
      expect(task?.question).toContain(`${task?.answer}) Rome`);
      expect(task?.choices?.toSorted()).toEqual(["Bern", "Kyiv", "Oslo", "Rome"]);
      golds.add(task?.answer);
    }
    expect(golds.size).toBe(4);
  });

  test.each([
    ["Question: Where?\nAnswer: Rome\nWrong answers: Oslo, Bern", "mcq", "not-four-options"],
    ["Question: Where?\nAnswer: Rome\nWrong answers: Oslo, Bern, Rome", "mcq", "duplicate-options"],
    ["Question: Rome is old.\nAnswer: Rome", "free-form", "no-question"],
    ["Question: Where?", "free-form", "no-answer"],
    ["Question: Where?\n\nAnswer: Rome.", "free-form", null],
  ])("%j as %s: %s", (text, format, reason) => {
    expect(read(text, format, lines, "String").invalidReason).toBe(reason);
  });
});

test.each([
  [true, false, null, { format: "mcq", answerType: null }],
  [false, true, "expression", { format: "free-form", answerType: "Expression" }],
  [true, true, "Integer", null],
  [false, false, "Integer", null],
  [false, true, "Poem", null],
  [false, true, "Float", null],
])("format selection %s/%s/%s", (suitable_for_mcq, suitable_for_free_form, best_answer_type, decision) => {
  const text = JSON.stringify({ suitable_for_mcq, suitable_for_free_form, best_answer_type });
  expect(readDecision(reply(text), json)).toEqual(decision);
});
