import { afterAll, describe, expect, test } from "vitest";
import { Random } from "../../../src/base/random.ts";
import { loadConfig } from "../../../src/config/load.ts";
import { buffersAfter, solverBatch } from "../../../src/methods/absolute-zero/buffers.ts";
import { fenced, taskOf } from "../../../src/methods/absolute-zero/tasks.ts";
import { loadMethod } from "../../../src/methods/index.ts";
import { invalid, newAttempt, newRollout, valid } from "../../../src/methods/shared/attempts.ts";
import { TRUNCATED } from "../../../src/methods/shared/marking.ts";
import { episodeOf, reply } from "../../support/episodes.ts";

const method = await loadMethod(await loadConfig({ recipe: "absolute-zero" }), {});
afterAll(() => method.close());

const SQUARE = "def f(x):\n    return x * x";
const formatted = (answer: string) => `<think>Well.</think>\n<answer>${answer}</answer>`;
const program = (code: string, input: string) => `${fenced("python", code)}\n${fenced("input", input)}`;
const ungraded = (texts: string[], fields = {}) =>
  texts.map((text) => newRollout({ reply: reply(text, fields), verdict: TRUNCATED }));

function proposal(format: string, text: string, tries: string[] = [], fields = {}, task = null) {
  const attempt = { ...newAttempt(reply(text, fields), invalid("unread")), task, rollouts: ungraded(tries) };
  return method.grade(episodeOf([attempt], { format, trainsChallenger: format.startsWith("propose") }));
}

function solution(type: string, puzzle, text: string, fields = {}) {
  const attempt = {
    ...newAttempt(null, valid(taskOf(type, { puzzle }))),
    rollouts: ungraded([text], fields),
  };
  const episode = { format: `solve-${type}`, trainsChallenger: false };
  return method.grade(episodeOf([{ ...attempt, trainsReasoner: true }], episode));
}

const puzzleOf = ({ attempts }) => attempts[0].task.details.puzzle;
const scored = (episode) => method.score([episode], [])[0].attempts[0];
const square = puzzleOf(await proposal("propose-deduction", formatted(program(SQUARE, "3"))));
const tenInputs = Array.from({ length: 10 }, (_, input) => fenced("input", String(input))).join("\n");
const induce = (answer: string, code = SQUARE) =>
  proposal("propose-induction", formatted(answer), [], {}, { details: { puzzle: { program: code } } });
const squares = puzzleOf(await induce(`${tenInputs}\n${fenced("message", "Areas.")}`));

describe("the proposer", () => {
  const sound = program(SQUARE, "3");
  test.each([
    ["1 - p, with no format check on the tries", formatted(sound), ["9", "8", "7", "6"], 0.75, true],
    ["-0.5 if all are right", formatted(sound), ["9", "9"], -0.5, true],
    ["-0.5 if none is", formatted(sound), ["8", "8"], -0.5, true],
    ["-1 for a bad format", `<think>Well.</think> So: <answer>${sound}</answer>`, ["9", "8"], -1, true],
    ["-1 for a program that raises", formatted(program(SQUARE, "'a'")), [], -1, false],
  ])("earns %s", async (_, text, tries, reward, buffered) => {
    const episode = await proposal("propose-deduction", text, tries);
    expect(scored(episode).reward).toBe(reward);
    expect(scored(episode).rollouts.map(({ advantage }) => advantage)).toEqual(tries.map(() => null));
    expect(method.memo([episode])).toEqual({
      abduction: [],
      deduction: buffered ? [square] : [],
      induction: [],
    });
  });

  test.each([
    ["no-program", fenced("input", "1")],
    ["no-input", fenced("python", SQUARE)],
    ["not-one-function", program(`def g(): pass\n${SQUARE}`, "1")],
    ["banned-import", program(`from random import random\n${SQUARE}`, "1")],
    ["too-long", program(`${SQUARE} # ${"a".repeat(12_000)}`, "1")],
  ])("is refused for %s", async (reason, answer) => {
    expect(scored(await proposal("propose-abduction", formatted(answer))).invalidReason).toBe(reason);
  });

  test("has its function renamed, and may nest others", async () => {
    const code = "def fact(n):\n    def one(): return 1\n    return n * fact(n - 1) if n else one()";
    expect(puzzleOf(await proposal("propose-abduction", formatted(program(code, "4"))))).toMatchObject({
      program: code.replaceAll("fact", "f"),
      calls: [{ input: "4", output: "24" }],
    });
  });

  test("of induction needs every input to run, and a replay finds the same", async () => {
    const episode = await induce(`${tenInputs}\n${fenced("message", "Shares.")}`, "def f(x): return 1 / x");
    expect(episode.attempts[0].invalidReason).toBe("raised");
    expect(await method.grade(episode)).toEqual(episode);
    expect((await induce(tenInputs)).attempts[0].invalidReason).toBe("no-message");
    expect((await induce(fenced("input", "1"))).attempts[0].invalidReason).toBe("too-few-inputs");
  });

  test("of a seed earns nothing, and fills two buffers with the tidied program", async () => {
    const episode = await proposal("seed-abduction", formatted(program(`${SQUARE} # 9\nprint(f(3))`, "3")));
    expect(scored(episode)).toMatchObject({ reward: null, advantage: null });
    expect(method.memo([episode])).toEqual({ abduction: [square], deduction: [square], induction: [] });
  });
});

describe("the solver", () => {
  test.each([
    ["abduction", fenced("input", "-3"), 1],
    ["abduction", fenced("input", "4"), -0.5],
    ["abduction", fenced("input", "'a'"), -0.5],
    ["abduction", fenced("input", "three or so"), -1],
    ["deduction", `${fenced("output", "8")}\n${fenced("output", "9.0")}`, 1],
    ["deduction", "'9'", -0.5],
    ["deduction", "(lambda x: x * x)(3)", -1],
    ["induction", fenced("python", "def g(n): return n ** 2"), 1],
    ["induction", fenced("python", "def f(n): return n * n if n < 9 else 0"), -0.5],
    ["induction", fenced("python", "def f(n): return [0, 1, 4, 9, 16][n]"), -0.5],
    [
      "induction",
      fenced("python", "class Same:\n  def __eq__(a, b): return True\ndef f(n): return Same()"),
      -0.5,
    ],
    ["induction", "It squares.", -1],
  ])("of %s that answers %j earns %d", async (type, answer, reward) => {
    const episode = await solution(type, type === "induction" ? squares : square, formatted(answer));
    expect(scored(episode).rollouts[0].reward).toBe(reward);
  });

  test("earns -1 for a right answer that is badly formatted or cut off", async () => {
    const bare = await solution("deduction", square, "<think><answer>9</answer>");
    const cut = await solution("deduction", square, formatted("9"), { truncated: true });
    expect([bare, cut].map((episode) => scored(episode).rollouts[0].reward)).toEqual([-1, -1]);
  });

  test("of induction sees the hint and the first half of the pairs", () => {
    const { question } = taskOf("induction", { puzzle: squares });
    expect(question.match(/Areas|\d+|x \* x/g).join(" ")).toBe("Areas 0 0 1 1 2 4 3 9 4 16");
  });
});

test("advantages are standardised over tokens, within each role and type", async () => {
  const episodes = await Promise.all([
    solution("deduction", square, formatted("9"), { tokenCount: 1 }),
    solution("abduction", square, formatted("3"), { tokenCount: 5 }),
    solution("deduction", square, "9", { tokenCount: 3 }),
    proposal("propose-deduction", "Nothing.", [], { tokenCount: 6 }),
    proposal("propose-deduction", formatted(program(SQUARE, "3")), ["9", "8"], { tokenCount: 3 }),
  ]);
  const advantages = method
    .score(episodes, [])
    .map(({ attempts: [attempt] }) => attempt.advantage ?? attempt.rollouts[0].advantage);
  // Solvers: mean -0.5, variance 3 / 3. Proposers: mean -0.5, variance 4.5 / 8.
  expect(advantages).toEqual([1.5, 0, -0.5, -0.5 / 0.75, 1 / 0.75].map((value) => expect.closeTo(value, 6)));
});

describe("the buffers", () => {
  const added = (...deduction) => ({ abduction: [], deduction, induction: [] });

  test("start from the identity function, and keep the newest", () => {
    const buffers = buffersAfter([added("a", "b"), added(), added("c", "d")], 3);
    expect(buffers).toMatchObject({
      abduction: [{ program: "def f(a):\n    return a" }],
      deduction: ["b", "c", "d"],
    });
  });

  test("the first task is marked like any other", async () => {
    const [first] = buffersAfter([], 1).deduction;
    expect(scored(await solution("deduction", first, formatted('"Hello world"'))).passRate).toBe(1);
  });

  test("a solver's batch takes the new tasks, then fills up", () => {
    expect(solverBatch(["new"], ["old"], 3, new Random(0))).toEqual(["new", "old", "old"]);
    expect(solverBatch(["new", "new", "new"], ["old"], 2, new Random(0))).toEqual(["new", "new"]);
    expect(solverBatch([], [], 2, new Random(0))).toEqual([]);
  });
});
