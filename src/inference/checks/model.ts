/** Whether a replica holds the right model, and returns what training needs. */
import { isDeepStrictEqual } from "node:util";
import { range } from "../../base/numbers.ts";
import { grouped } from "../../base/text.ts";
import { quirksOf } from "../client/quirks.ts";
import { FIRST_WITH, isBefore, releaseOf, TESTED, UPGRADE } from "../client/releases.ts";
import type { VllmApi } from "../client/vllm-api.ts";
import { hasStatus } from "../errors.ts";
import { failed, type Inspection, ok, type Subject, warning } from "./finding.ts";

const LACKS: readonly (readonly [first: string, lack: string])[] = [
  [FIRST_WITH.tokenIds, "does not return the sampled ids"],
  [FIRST_WITH.structuredOutputs, "ignores constraints on a reply, and cannot load whole weights"],
  [FIRST_WITH.wholeWeights, "cannot load whole weights"],
];
/** No model is sure of what comes next. */
const OPEN_ENDED = "My favourite word is";
const MOST_TIED_TOKENS = 8;

export const version: Inspection = async ({ api }) => {
  const release = await releaseOf(api);
  if (release?.startsWith(`${TESTED}.`)) return ok(`vLLM ${release}.`);
  if (release === null)
    return warning("It does not say which vLLM it is.", `Only ${TESTED} has been tested.`);
  if (!isBefore(release, TESTED)) {
    return warning(
      `vLLM ${release} is untested.`,
      `If it gives trouble, install ${TESTED}, which has been tested.`,
    );
  }
  const lack = LACKS.find(([first]) => isBefore(release, first));
  return warning(
    `vLLM ${release} is untested.${lack ? ` Before ${lack[0]}, vLLM ${lack[1]}.` : ""}`,
    UPGRADE,
  );
};

export const contextLength: Inspection = async ({ served, needs }) => {
  const detail = `It takes ${grouped(served.contextTokens)} tokens, and the run needs ${grouped(needs.contextTokens)}.`;
  if (served.contextTokens >= needs.contextTokens) return ok(detail);
  const limits = "corpus.maxPassageTokens, challenger.maxTokens or reasoner.maxTokens";
  return failed(detail, `Start vLLM with --max-model-len ${needs.contextTokens}, or lower ${limits}.`);
};

export const tokenizer: Inspection = async ({ api, served, needs: { trainerModel } }) => {
  const prompt = trainerModel?.tokenizerProbe.text ?? OPEN_ENDED;
  const { tokens } = await api.tokenize({ model: served.name, prompt, add_special_tokens: false });
  if (!trainerModel) return ok("It encodes text.");
  if (isDeepStrictEqual(tokens, trainerModel.tokenizerProbe.ids))
    return ok("It encodes as the trainer does.");
  return failed(
    "It encodes a text differently from the trainer.",
    `Start vLLM with --model ${trainerModel.id}, and no other --tokenizer.`,
  );
};

/** Names prove nothing, as a copy has another. The weights are compared by the probe, when version 0 is loaded. */
export const sameModel: Inspection = async ({ api, served, isHalted, needs: { trainerModel } }) => {
  if (!trainerModel || isHalted) return null;
  const { id, vocabularySize } = trainerModel;
  const knows = (token: number): Promise<boolean> =>
    sample(api, { model: served.name, prompt: [token] }).then(
      () => true,
      (error) => (hasStatus(error, 400) ? false : Promise.reject(error)),
    );
  // An id past the end is not tried: it would crash a model whose tokenizer is larger than its vocabulary.
  if (await knows(vocabularySize - 1)) return ok(`${served.root} has the vocabulary of ${id}.`);
  return failed(`${served.root} has a smaller vocabulary than ${id}.`, `Start vLLM with --model ${id}.`);
};

export const idsAndLogprobs: Inspection = async (subject) => {
  if (subject.isHalted) return null;
  const { token_ids: ids, logprobs } = await sampleOpenEnded(subject, {});
  if (ids?.length !== 1) {
    return failed(`It does not return the sampled ids, which needs vLLM ${FIRST_WITH.tokenIds}.`, UPGRADE);
  }
  if (!Number.isFinite(logprobs?.token_logprobs?.[0])) return failed("It returns no logprobs.", UPGRADE);
  return ok("It returns token ids and logprobs.");
};

/** In bfloat16 the likeliest tokens often tie. A top-k of 1 keeps them all, and they share the probability evenly. */
function isEvenShare(logprob: number): boolean {
  return range(MOST_TIED_TOKENS).some((others) => Math.abs(logprob + Math.log(others + 1)) < 1e-6);
}

/** With only the likeliest token allowed, a processed logprob is 0, a raw one is below it, and a logit is above. */
export const logprobsMode: Inspection = async (subject) => {
  const { temperatures } = subject.needs;
  if (subject.isHalted || temperatures.length === 0) return null;
  const logprob = (await sampleOpenEnded(subject, { top_k: 1 })).logprobs?.token_logprobs?.[0] ?? Number.NaN;
  const fix = "Start vLLM with --logprobs-mode processed_logprobs.";
  if (isEvenShare(logprob)) return ok("Logprobs are computed after temperature scaling.");
  if (logprob > 0) return failed("It returns logits in place of logprobs.", fix);
  const other = temperatures.find((temperature) => temperature !== 1);
  if (other === undefined)
    return ok("Logprobs are computed before temperature scaling, and the temperature is 1.");
  return failed(
    `Logprobs are computed before the temperature of ${other} is applied, so they are not the sampler's.`,
    fix,
  );
};

export const seeds: Inspection = async ({ api, served }) => {
  if (!(await quirksOf(api)).diesOnSeeds) return null;
  return warning(
    "It seems to run on a CPU, where seeded requests can crash it, so samples will be drawn without seeds.",
    `Start vLLM in dev mode, with --no-enable-chunked-prefill --max-num-batched-tokens ${served.contextTokens}. ` +
      "If it runs on a GPU, set vllm.device=gpu.",
  );
};

export const cache: Inspection = async ({ api }) => {
  const { dtype } = await api.cache();
  if (!dtype?.startsWith("fp8")) return null;
  return warning(
    `Its cache is kept in ${dtype}, so its logprobs are two to four times as far from the trainer's as in bfloat16.`,
    "Start vLLM with --kv-cache-dtype auto.",
  );
};

interface Sampled {
  token_ids?: number[] | null;
  logprobs?: { token_logprobs?: number[] } | null;
}

function sampleOpenEnded({ api, served }: Subject, options: object): Promise<Sampled> {
  return sample(api, { model: served.name, prompt: OPEN_ENDED, ...options });
}

async function sample(api: VllmApi, body: object): Promise<Sampled> {
  const standard = { max_tokens: 1, temperature: 1, top_p: 1, top_k: 0, logprobs: 0, return_token_ids: true };
  // It may have to queue behind another run's samples.
  const reply = await api.complete({ ...standard, ...body }, api.config.stallSeconds);
  return reply?.choices?.[0] ?? {};
}
