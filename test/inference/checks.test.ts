import { expect, test } from "vitest";
import { checkReplicas } from "../../src/inference/checks/index.ts";
import { checkTrialLoad } from "../../src/inference/checks/trial-load.ts";
import { quirksOf } from "../../src/inference/client/quirks.ts";
import { encode, STARTING_WEIGHTS } from "../support/fake-vllm/index.ts";
import { startBalancer } from "./balancer.ts";
import { configFor, connect, fakeReplica, fakeReplicas, needs, versionsOf } from "./setup.ts";

const trainerModel = {
  id: "org/tiny",
  vocabularySize: 512,
  tokenizerProbe: { text: "Hi", ids: encode("Hi") },
};

async function problems(servers, needed, settings) {
  const checks = await checkReplicas(configFor(servers, settings), needs(needed));
  return checks
    .filter(({ status }) => status !== "ok")
    .map((c) => `${c.status} ${c.name}: ${c.detail} ${c.fix}`);
}

test("sound replicas pass, in one line a check, and are left as they were", async () => {
  const fakes = await fakeReplicas(4);
  const needed = needs({ serving: "weights", changesTiedEmbeddings: true, trainerModel });
  const checks = await checkReplicas(configFor(fakes), needed);
  expect(checks.map(({ status }) => status)).toEqual(Array(11).fill("ok"));
  expect(checks[0].detail).toContain("and 3 more");
  expect(fakes[0].requests.filter(({ path }) => /pause$|rpc|update|lora/.test(path))).toEqual([]);
});

test.each([
  [{ apiKey: "secret" }, {}, /^failed vLLM.*VLLM_API_KEY.*--api-key/],
  [{ version: "0.9.1" }, {}, /^warning vLLM version.*0\.32 or later/],
  [{ version: "0.10.2" }, {}, /^warning vLLM version.*ignores constraints/],
  [{ version: "0.35.0" }, {}, /^warning vLLM version.*0\.35\.0 is untested/],
  [{ device: "cpu" }, {}, /^warning seeds.*--no-enable-chunked-prefill/],
  [{ contextTokens: 999 }, {}, /^failed context length.*--max-model-len 1000.*challenger\.maxTokens/],
  [{}, { trainerModel: { ...trainerModel, vocabularySize: 600 } }, /^failed same model.*--model org\/tiny/],
  [{}, { trainerModel: { ...trainerModel, tokenizerProbe: { text: "Hi", ids: [1] } } }, /^failed tokenizer/],
  [{}, { temperatures: [1, 0.7] }, /^failed logprobs mode.*0\.7.*--logprobs-mode processed_logprobs/],
  [{ logprobsMode: "raw_logits" }, {}, /^failed logprobs mode.*logits/],
  [{ devMode: false }, { serving: "weights" }, /^failed reload routes.*VLLM_SERVER_DEV_MODE=1/],
  [{ devMode: false, lora: null }, { serving: "adapter" }, /^failed reload routes.*--enable-lora/],
  [{}, { serving: "adapter", loraRank: 100 }, /^failed adapter limits.*--max-lora-rank 128/],
  [{}, { serving: "adapter", adaptersAtOnce: 5 }, /^warning adapter limits.*--max-loras 5/],
  [
    { tiedEmbeddings: true },
    { serving: "weights", trainerModel: { ...trainerModel, tiedEmbeddings: false } },
    /^failed output head.*--model org\/tiny/,
  ],
])("a replica with %j is reported for a run that needs %j", async (options, needed, expected) => {
  expect(await problems([await fakeReplica(options)], needed)).toEqual([expect.stringMatching(expected)]);
});

test("a vLLM that is too old for whole weights is told so, and not to turn dev mode on", async () => {
  const fake = await fakeReplica({ version: "0.26.1" });
  fake.fail({ route: "/weight_info", status: 404, times: 1e6 });
  const reason = /needs vLLM 0\.27, and this is 0\.26\.1\. Install vLLM/;
  expect((await problems([fake], { serving: "weights" })).at(-1)).toMatch(reason);
  await expect((await connect([fake])).cluster.publish(versionsOf("weights")(0))).rejects.toThrow(reason);
  expect(await problems([fake], { serving: "adapter" })).toEqual([
    expect.stringMatching(/^warning vLLM version/),
  ]);
});

test("a tied output head is a worry only on a CPU", async () => {
  const needed = { serving: "weights", changesTiedEmbeddings: true };
  expect(await problems([await fakeReplica({ tiedEmbeddings: true })], needed)).toEqual([]);
  expect(await problems([await fakeReplica({ tiedEmbeddings: true, device: "cpu" })], needed)).toContainEqual(
    expect.stringMatching(/^warning output head.*--write-untied.*freezeEmbeddings/),
  );
});

test.each([
  ['block_size="16",kv_cache_memory_bytes="1000000",user_specified_block_size="False"', null, false],
  ['block_size="128",kv_cache_memory_bytes="None",user_specified_block_size="False"', null, true],
  ['block_size="128",kv_cache_memory_bytes="None",user_specified_block_size="False"', "gpu", false],
  ['block_size="32",kv_cache_memory_bytes="1000000",user_specified_block_size="True"', "cpu", true],
])("without dev mode, a cache with %s and vllm.device %s means a CPU: %s", async (cache, device, isCpu) => {
  const api = {
    config: { device },
    engineConfig: () => null,
    metrics: () => `vllm:cache_config_info{${cache}} 1.0`,
  };
  expect((await quirksOf(api)).diesOnSeeds).toBe(isCpu);
});

test("a server whose /server_info fails still passes", async () => {
  const fake = await fakeReplica();
  fake.fail({ route: "/server_info", times: 99 });
  expect(await problems([fake], { serving: "adapter" })).toEqual([]);
});

test("processed logprobs suit any temperature", async () => {
  const fake = await fakeReplica({ logprobsMode: "processed_logprobs" });
  expect(await problems([fake], { temperatures: [0.7] })).toEqual([]);
});

test.each([
  ["two tokens that tie", -Math.LN2, []],
  ["three tokens that tie", -Math.log(3), []],
  ["a raw logprob close to a tie's", 1e-4 - Math.LN2, [expect.stringMatching(/^failed logprobs mode/)]],
])("the logprobs mode is told rightly from %s", async (_, logprob, expected) => {
  const fake = await fakeReplica();
  fake.tamper = ({ choices }) => choices[0].logprobs.token_logprobs.fill(Math.fround(logprob));
  expect(await problems([fake], { temperatures: [0.7] })).toEqual(expected);
});

test("missing ids are reported", async () => {
  const fake = await fakeReplica();
  fake.tamper = ({ choices }) => delete choices[0].token_ids;
  expect(await problems([fake])).toEqual([expect.stringMatching(/^failed ids and logprobs/)]);
});

test("a replica that is down is a warning, unless all are", async () => {
  const [up, down] = await fakeReplicas(2);
  await down.kill();
  expect(await problems([up, down])).toEqual([expect.stringMatching(/^warning vLLM.*ECONNREFUSED/)]);
  expect(await problems([down])).toEqual([expect.stringMatching(/^failed vLLM.*ECONNREFUSED.*--vllm/)]);
});

test("URLs and servers must match one to one, on one model", async () => {
  const fakes = await fakeReplicas(2);
  const [hiding, alias] = [await startBalancer(fakes), await startBalancer([fakes[0]])];
  expect(await problems([hiding], { serving: "adapter" })).toEqual([
    expect.stringMatching(/^failed one server per URL/),
  ]);
  expect(await problems([fakes[0], alias])).toEqual([expect.stringMatching(/^failed one URL per server/)]);
  expect(await problems([fakes[0], await fakeReplica({ model: "other" })])).toEqual([
    expect.stringMatching(/^failed same model.*serves other/),
  ]);
});

test("a replica that a killed run left paused suits that run alone, and is not sampled", async () => {
  const fake = await fakeReplica();
  fake.engine.label = "spice/loading/killed/main/v2/0";
  fake.pause();
  const weights = { serving: "weights", trainerModel };
  expect(await problems([fake], { ...weights, runId: "killed" })).toEqual([]);
  expect(await problems([fake], { ...weights, runId: null })).toEqual([
    expect.stringMatching(/^failed.*takeOverWeights/),
  ]);
  expect(await problems([fake], weights)).toEqual([expect.stringMatching(/^warning.*run killed/)]);
  expect(await problems([fake])).toEqual([expect.stringMatching(/^failed.*half loaded/)]);
});

test.each(["adapter", "weights"])(
  "a trial load as %s checks storage and weights, and leaves nothing",
  async (way) => {
    const fake = await fakeReplica();
    const version = versionsOf(way);
    for (const [tried, status, said] of [
      [version(0), "ok", "computes what the trainer does"],
      [{ ...version(0), path: "/nowhere" }, "failed", "vllm.pathMap"],
      [{ ...version(0), path: version(1).path }, "failed", "differ from the trainer's"],
    ]) {
      const checks = await checkTrialLoad(configFor([fake]), tried, "doctor");
      expect(checks).toMatchObject([{ status, detail: expect.stringContaining(said) }]);
      expect(fake.engine).toMatchObject({
        weights: { name: STARTING_WEIGHTS },
        label: "default",
        isPaused: false,
      });
      expect(fake.engine.adapters.size).toBe(0);
    }
  },
);

test("a trial load leaves another run's weights alone", async () => {
  const fake = await fakeReplica();
  const version = versionsOf("weights");
  await (await connect([fake])).cluster.publish(version(5));
  expect(await checkTrialLoad(configFor([fake]), version(0), "doctor")).toMatchObject([
    { status: "warning" },
  ]);
  expect(fake.engine.weights.name).toBe(version(5).path);
});
