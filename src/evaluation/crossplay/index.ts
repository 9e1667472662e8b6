/** Cross-play: each checkpoint's Challenger against a fixed Reasoner, and its Reasoner against a fixed Challenger. */
import { existsSync } from "node:fs";
import { basename, join, resolve } from "node:path";
import { InputError } from "../../base/errors.ts";
import { packageVersion } from "../../base/package.ts";
import { type Config, configSchema } from "../../config/schema.ts";
import { loadPlugin } from "../../methods/plugin.ts";
import { needsOf } from "../../methods/spice/needs.ts";
import { type Spice, setUp } from "../../methods/spice/setup.ts";
import { checkpointAfter, keptCheckpoints } from "../../runlog/checkpoints.ts";
import type { RunReader } from "../../runlog/reader.ts";
import type { StoppableActivity } from "../activity.ts";
import { FORMAT_VERSION } from "../records.ts";
import { requireReplicas, startLocalReplica } from "../serving/local.ts";
import { borrowReplicas } from "../serving/replicas.ts";
import { untrainedServices } from "../serving/services.ts";
import {
  claimFolder,
  readVersioned,
  refuseChanges,
  writeDocument,
  writeLines,
  writeText,
} from "../storage.ts";
import { drawChart } from "./chart.ts";
import { drawDocuments, openDocuments } from "./documents.ts";
import { type Player, playAll } from "./pairing.ts";
import type { CrossplayResult, CrossplaySettings } from "./records.ts";
import { CrossplayRunner } from "./runner.ts";

export interface CrossplayRequest {
  reader: RunReader;
  /** The run's config, with the user's changes. */
  config: Config;
  out: string;
  local: boolean;
  documents: number;
  /** By iterations. By default all that are kept, and the first of them is the fixed one. */
  checkpoints?: readonly number[];
  fixed?: number;
  /** The run's own is never loaded unasked, since it is code. */
  plugin?: string;
}

const MANIFEST = "crossplay.json";
/** The room for a template on a server that we start. */
const LOCAL_TEMPLATE_TOKENS = 1024;

export async function crossplay(
  request: CrossplayRequest,
  activity: StoppableActivity,
): Promise<CrossplayResult> {
  const { reader, config, local } = request;
  const { manifest } = reader;
  const spice = await setUpRoles(request);
  const { players, fixed } = await choosePlayers(request, spice);
  requireReplicas(config, local);
  const { corpus, from } = await openDocuments(config, manifest, activity);
  const root = resolve(request.out);
  await claimFolder(root, MANIFEST, activity);
  await holdToSettings(root, settingsOf(request, corpus?.fingerprint ?? null));

  const contextTokens = needsOf(spice).contextTokens + LOCAL_TEMPLATE_TOKENS;
  const vllm = local
    ? await startLocalReplica(config, { folder: root, contextTokens }, activity)
    : config.vllm;
  const cluster = await borrowReplicas(vllm, { folder: root, serving: fixed.reasoner.serving }, activity);
  const services = { ...untrainedServices(config, cluster, manifest, activity), corpus };
  const documents = await drawDocuments(services, request.documents);
  await writeLines(join(root, "documents.jsonl"), documents);

  const runner = new CrossplayRunner({
    root,
    cluster,
    services,
    spice,
    documents,
    onRemark: activity.onRemark,
  });
  const result: CrossplayResult = {
    formatVersion: FORMAT_VERSION,
    run: basename(reader.layout.root),
    fixed: fixed.iterations,
    documents: documents.length,
    documentsFrom: from,
    ...(await playAll(runner, players, fixed)),
  };
  await writeDocument(join(root, "results.json"), result);
  await writeText(join(root, "curves.svg"), [drawChart(result)]);
  return result;
}

async function setUpRoles({ reader: { manifest }, config, plugin }: CrossplayRequest): Promise<Spice> {
  const method: string = manifest.config.method;
  if (method !== "spice") {
    throw new InputError(
      `Cross-play needs SPICE's Challenger, and this run used ${method}. Use \`eval\` on it.`,
    );
  }
  if (plugin === undefined && manifest.pluginParts.includes("verify")) {
    throw new InputError("This run marked answers with a plug-in. Pass it with --plugin.");
  }
  const spice = setUp(config, await loadPlugin(plugin === undefined ? null : resolve(plugin)));
  const lacking = Object.keys(needsOf(spice).prompts).find((name) => !(name in manifest.prompts));
  if (lacking)
    throw new InputError(`These settings need the prompt "${lacking}", which the run did not use.`);
  return spice;
}

async function choosePlayers(
  request: CrossplayRequest,
  spice: Spice,
): Promise<{ players: Player[]; fixed: Player }> {
  const reasoners = await keptCheckpoints(request.reader, spice.policy);
  const challengers = await keptCheckpoints(request.reader, spice.challengerPolicy);
  const playerAfter = (iterations: number): Player => ({
    iterations,
    reasoner: checkpointAfter(reasoners, iterations),
    // Another model's questions are the same whichever checkpoint is loaded, so they are written once.
    challenger: checkpointAfter(challengers, spice.config.challenger.endpoint ? 0 : iterations),
  });
  const chosen = [...new Set(request.checkpoints ?? reasoners.keys())].sort((a, b) => a - b);
  return { players: chosen.map(playerAfter), fixed: playerAfter(request.fixed ?? Math.min(...chosen)) };
}

function settingsOf(
  { reader, config, documents }: CrossplayRequest,
  corpus: string | null,
): CrossplaySettings {
  const { runId, wrapping } = reader.manifest;
  const { seed, groupSize, challenger, reasoner, guards, verifier } = config;
  const { maxPassageTokens } = config.corpus;
  return {
    runId,
    wrapping,
    seed,
    documents,
    corpus,
    maxPassageTokens,
    groupSize,
    challenger,
    reasoner,
    guards,
    verifier,
  };
}

async function holdToSettings(root: string, settings: CrossplaySettings): Promise<void> {
  const path = join(root, MANIFEST);
  // Until something is sampled there is nothing to mix, so a first try that failed does not bind the second.
  if (!existsSync(join(root, "questions"))) {
    return writeDocument(path, { formatVersion: FORMAT_VERSION, packageVersion, settings });
  }
  const earlier = await readVersioned<{ formatVersion: number; settings: CrossplaySettings }>(path);
  const { challenger, reasoner, guards, verifier } = earlier.settings;
  // Keys that a later release adds take their defaults.
  const sections = configSchema.pick({ challenger: true, reasoner: true, guards: true, verifier: true });
  const filled = sections.safeParse({ challenger, reasoner, guards, verifier }).data;
  refuseChanges(root, { ...earlier.settings, ...filled }, settings);
}
