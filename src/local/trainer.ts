/** The trainer in the foreground, on one rank or under torchrun. */
import { mkdtemp, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { InputError } from "../base/errors.ts";
import { type Launch, startChild } from "./child.ts";
import { LOOPBACK, restingThreads, untieLaunch } from "./launches.ts";
import { checkModel, ensureModel } from "./model.ts";
import { TO_STDERR, trainerEnvironment, trainerModule } from "./python.ts";

const PASSED_SIGNALS = ["SIGINT", "SIGTERM", "SIGHUP"] as const;

export interface Topology {
  ranks: number;
  nodes: number;
  nodeRank?: number;
  masterAddr?: string;
  masterPort: number;
  maxRestarts: number;
}

/** Serves until the trainer ends, and gives its exit status. `flags` go to it as they are. */
export async function runTrainer(
  model: string,
  flags: readonly string[],
  topology: Topology,
): Promise<number> {
  const torchrun = torchrunFlags(topology);
  const { python, source } = await prepare(model);
  const args = ["--model", source, ...flags];
  const launch = torchrun
    ? trainerModule(python, "torch.distributed.run", [...torchrun, "-m", "--", "spice_trainer", ...args])
    : trainerModule(python, "spice_trainer", args);
  const onOneLinuxNode = topology.nodes === 1 && process.platform === "linux";
  const network = onOneLinuxNode ? { GLOO_SOCKET_IFNAME: "lo", NCCL_SOCKET_IFNAME: "lo" } : {};
  const folder = torchrun && topology.nodes === 1 ? await mkdtemp(join(tmpdir(), "spice-")) : null;
  const env = { ...launch.env, ...restingThreads(), ...network, ...(folder && meetingIn(folder)) };
  try {
    return await runInForeground({ ...launch, env });
  } finally {
    if (folder) await rm(folder, { recursive: true, force: true });
  }
}

/** Torchrun and the ranks meet in files of this private folder. Their usual ports would be open to everyone. */
function meetingIn(folder: string): NodeJS.ProcessEnv {
  return {
    // Torchrun's variable for --rdzv-endpoint.
    PET_RDZV_ENDPOINT: join(folder, "torchrun"),
    // Without this, it opens a port for the ranks even if they do not use it.
    TORCH_DISABLE_SHARE_RDZV_TCP_STORE: "1",
    SPICE_RENDEZVOUS: join(folder, "ranks"),
  };
}

export async function writeUntied(model: string, out: string): Promise<number> {
  const { python, source } = await prepare(model);
  return runInForeground(untieLaunch(python, source, out));
}

/** Null for a single process, which needs no torchrun. */
export function torchrunFlags(topology: Topology): string[] | null {
  const { ranks, nodes, nodeRank, masterAddr, masterPort, maxRestarts } = topology;
  const common = [`--nproc-per-node=${ranks}`, `--max-restarts=${maxRestarts}`];
  if (nodes === 1) {
    if (nodeRank || masterAddr !== undefined) {
      throw new InputError("--node-rank and --master-addr are for several nodes. Say how many with --nodes.");
    }
    const inFile = ["--rdzv-backend=c10d", "--rdzv-conf=store_type=file", `--local-addr=${LOOPBACK}`];
    return ranks === 1 && maxRestarts === 0 ? null : [...common, ...inFile];
  }
  if (nodeRank === undefined || nodeRank >= nodes || masterAddr === undefined) {
    throw new InputError(
      `With --nodes ${nodes}, give each node its own --node-rank from 0 to ${nodes - 1}, and node 0's address as --master-addr.`,
    );
  }
  const rendezvous = [`--master-addr=${masterAddr}`, `--master-port=${masterPort}`];
  return [...common, `--nnodes=${nodes}`, `--node-rank=${nodeRank}`, ...rendezvous];
}

async function prepare(model: string): Promise<{ python: string; source: string }> {
  const name = checkModel(model);
  const { python } = await trainerEnvironment();
  return { python, source: await ensureModel(name, python, TO_STDERR) };
}

async function runInForeground(launch: Launch): Promise<number> {
  const child = startChild(launch, "inherit");
  for (const name of PASSED_SIGNALS) process.on(name, child.signal);
  try {
    return await child.exited;
  } finally {
    for (const name of PASSED_SIGNALS) process.off(name, child.signal);
  }
}
