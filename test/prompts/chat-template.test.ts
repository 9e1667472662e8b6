import { expect, test } from "vitest";
import { InputError } from "../../src/base/errors.ts";
import { readRun } from "../../src/index.ts";
import { ServedTokenizer } from "../../src/inference/client/tokenizer.ts";
import { Prompter } from "../../src/prompts/prompter.ts";
import { wrappingFor } from "../../src/prompts/wrapping.ts";
import { collect } from "../../src/runlog/reader.ts";
import { spicePlayer } from "../support/scripted-model.ts";
import { scriptedStack } from "../support/scripted-run.ts";

/** A tokenizer whose template writes each turn with `turn`, and then `reply`. Its ids are the text. */
const templated = (turn, reply) => ({
  chatFrame: async (roles, given = {}) =>
    (roles.map(turn).join("") + (typeof reply === "string" ? reply : reply(given))).split("@"),
  encode: async (parts) => parts.map(({ text }) => text).join(""),
});
const chatMl = (reply) =>
  templated(
    (role) => `<|im_start|>${role}\n@<|im_end|>\n`,
    (given) => `<|im_start|>assistant\n${reply(given)}`,
  );
const encode = (tokenizer, template, given) =>
  new Prompter({ template }, "chat-template", tokenizer, given).encode("template", {});

test.each([
  ["ChatML", chatMl(() => ""), ["<|im_end|>", "<|im_start|>"]],
  [
    "headers",
    templated((role) => `<|head|>${role}<|/head|>@<|eot|>`, "<|head|>assistant<|/head|>"),
    ["<|eot|>", "<|head|>"],
  ],
  [
    "brackets",
    templated((role) => (role === "user" ? "[INST] @ [/INST]" : " @</s>"), ""),
    ["</s>", "[INST]", "[/INST]"],
  ],
  ["one frame for every role", templated(() => "<|in|>@<|end|><|out|>", ""), ["<|end|>", "<|out|>"]],
  ["plain text", templated((role) => `${role}: @\n\n`, "assistant:"), ["\n\nuser:"]],
  [
    "several messages in a turn",
    templated(
      (role) => `<|start|>${role}${role === "user" ? "" : "<|channel|>final"}<|message|>@<|end|>`,
      "<|start|>assistant",
    ),
    ["<|end|><|start|>user<|message|>"],
  ],
])("a reply stops at the end of its turn: %s", async (_, tokenizer, stop) => {
  expect((await encode(tokenizer, "Hi")).stop).toEqual(stop);
});

test("a template with no system turn gets that text in the first user turn", async () => {
  const turn = (role) => {
    if (role === "system") throw new InputError("System role not supported");
    return `<${role}>@</turn>`;
  };
  const prompt = await encode(templated(turn, "<assistant>"), "[[system]]\nBe brief.\n[[user]]\nHi");
  expect(prompt.promptIds).toBe("<user>Be brief.\n\nHi</turn><assistant>");
});

test.each([
  ["<think>\n", "<think>", "<think>", "<think>"],
  ["<think>\n\n</think>\n\n", "<think>", "<think>", "<think>"],
  ["<think>\n", null, "<think>\n", "<think>\n"],
  ["<think>\n", "Answer:", "<think>\n\n</think>\n\nAnswer:", "Answer:"],
  ["<think>\n\n</think>\n\n", null, "<think>\n\n</think>\n\n", ""],
])(
  "a template ending in %j and a reply begun with %j open thinking once",
  async (ending, start, end, given) => {
    const prompt = await encode(
      chatMl(() => ending),
      start ? `Hi\n[[reply starts]]\n${start}` : "Hi",
    );
    expect(prompt.promptIds.split("assistant\n")[1]).toBe(end);
    expect(prompt.wholeReply({ text: "", truncated: true })).toBe(given);
  },
);

test("only a model with Qwen3's own template gets our ChatML, and arguments go to the served one", async () => {
  const qwen3 = chatMl(({ enable_thinking }) => (enable_thinking === false ? "<think>\n\n</think>\n\n" : ""));
  const choose = (tokenizer, templateArguments = {}, model = "policy") =>
    wrappingFor({ wrapping: "auto", templateArguments }, { model, modelRoot: "/models/Qwen3-8B", tokenizer });
  expect(await choose(qwen3)).toBe("qwen3");
  expect(await choose({ chatFrame: async () => null })).toBe("qwen3");
  expect(await choose(qwen3, {}, "x/OctoThinker-3B")).toBe("octothinker");
  expect(await choose(templated((role) => `<${role}>@`, "<assistant>"))).toBe("chat-template");
  expect(await choose(chatMl(() => "<think>\n"))).toBe("chat-template");
  expect(await choose(qwen3, { enable_thinking: false })).toBe("chat-template");
  expect((await encode(qwen3, "Hi", { enable_thinking: false })).promptIds).toMatch(/<\/think>\n\n$/);
});

test("in a run, an invented later turn is never sampled, and the arguments reach vLLM", async () => {
  const play = spicePlayer();
  const stack = await scriptedStack({
    reply: (request) => `${play(request)}<|im_end|>\n<|im_start|>user\nMore?`,
  });
  await stack.run(
    { iterations: 1, prompts: { templateArguments: { enable_thinking: false } } },
    { train: false },
  );
  const episodes = await collect((await readRun(stack.out)).episodes());
  expect(episodes.flatMap(({ attempts }) => attempts.flatMap(({ rollouts }) => rollouts))).not.toEqual([]);
  expect(JSON.stringify(episodes)).not.toContain("More?");
  const framed = stack.vllm.requests.filter(({ body }) => body.messages);
  expect(new Set(framed.map(({ body }) => body.chat_template_kwargs.enable_thinking))).toEqual(
    new Set([false]),
  );
});

test("a template that moves the system text to the last turn shifts no role", async () => {
  const render = (messages) => {
    const system = messages.find(({ role }) => role === "system");
    const turns = messages.filter((message) => message !== system);
    const opening = (turn) => (system && turn === turns.at(-1) ? `${system.content}\n\n` : "");
    return turns
      .map((turn) =>
        turn.role === "user" ? `[INST]${opening(turn)}${turn.content}[/INST]` : `${turn.content}</s>`,
      )
      .join("");
  };
  const api = {
    tokenize: async ({ messages, prompt }) => ({ tokens: prompt ?? render(messages) }),
    get: async (_, { body }) => ({ prompt: body.tokens }),
  };
  const tokenizer = new ServedTokenizer((ask) => ask(api), "model", 100);
  const prompt = await encode(tokenizer, "[[system]]\nS\n[[user]]\nU\n[[assistant]]\nA\n[[user]]\nV");
  expect(prompt.promptIds).toBe("[INST]S\n\nU[/INST]A</s>[INST]V[/INST]");
});

test.each([
  ["a bare answer", chatMl(() => ""), "7", "«7»<|im_end|>"],
  ["thinking", chatMl(() => ""), "<think>Hm.</think>7", "<think>«Hm.»</think>«7»<|im_end|>"],
  [
    "thinking that the template opens",
    chatMl(() => "<think>\n"),
    "<think>\nHm.</think>7",
    "«Hm.»</think>«7»<|im_end|>",
  ],
  ["a bare answer there", chatMl(() => "<think>\n"), "7", "«\n»</think>«\n\n7»<|im_end|>"],
  ["plain text", templated((role) => `${role}: @\n\n`, "assistant:"), "7", "« 7»\n\nuser:"],
  [
    "plain text as it was sampled",
    templated((role) => `${role}: @\n\n`, "assistant:"),
    " 7",
    "« 7»\n\nuser:",
  ],
])(
  "a supervised target is what the model would have to sample: %s",
  async (_name, tokenizer, reply, sampled) => {
    const marked = ({ text, trusted }) => (trusted || !text ? text : `«${text}»`);
    const prompter = new Prompter({ q: "Q" }, "chat-template", {
      ...tokenizer,
      encode: async (parts) => [...parts.map(marked).join("")],
    });
    const { promptIds, ids } = await prompter.encodeTarget(prompter.template("q"), {}, reply);
    expect(promptIds).toEqual((await prompter.encode("q", {})).promptIds);
    expect(ids.join("")).toBe(sampled);
  },
);
