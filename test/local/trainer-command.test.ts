import { execFileSync, spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { createInterface } from "node:readline";
import { beforeEach, expect, onTestFinished, test, vi } from "vitest";
import { packagePath } from "../../src/base/package.ts";
import { trainerModule } from "../../src/local/python.ts";
import { torchrunFlags } from "../../src/local/trainer.ts";
import { useScratch } from "../files/scratch.ts";
import { testPython } from "./test-python.ts";

const { path, write } = useScratch();
const command = [packagePath("bin", "spice-orchestrate.js"), "trainer"];
const trainer = (...args) =>
  spawnSync(process.execPath, [...command, ...args], { encoding: "utf8", cwd: path() });

const LISTENING_HOSTS = `
import psutil, sys
children = psutil.Process(int(sys.argv[1])).children(recursive=True)
print(*{each.laddr.ip for child in children for each in child.net_connections() if each.status == "LISTEN"})`;

beforeEach(() => {
  vi.stubEnv("SPICE_PYTHON", testPython);
  vi.stubEnv("SPICE_TRAINER_TOKEN", "");
  vi.stubEnv("OMP_NUM_THREADS", "1");
});

test("it takes every flag of the worker", () => {
  const { args, env } = trainerModule(testPython, "spice_trainer", ["--help"]);
  const workerHelp = execFileSync(testPython, args, { env: { ...process.env, ...env }, encoding: "utf8" });
  const flags = (help) => help.match(/(?<=^ {2})--[a-z-]+/gm);
  expect(flags(trainer("--help").stdout)).toEqual(expect.arrayContaining(flags(workerHelp)));
});

test("the worker's refusal and exit status come through", () => {
  write("model/config.json", "{}");
  const { status, stderr } = trainer("--model", "model", "--port", "70000");
  expect([status, stderr]).toEqual([2, expect.stringContaining("--port 70000 is not between")]);
});

test("several nodes need a rank and an address", () => {
  const topology = { ranks: 8, nodes: 2, masterPort: 29500, maxRestarts: 0 };
  expect(torchrunFlags({ ...topology, ranks: 1, nodes: 1 })).toBeNull();
  expect(torchrunFlags({ ...topology, nodeRank: 1, masterAddr: "head" })).toEqual(
    expect.arrayContaining(["--nproc-per-node=8", "--nnodes=2", "--node-rank=1", "--master-addr=head"]),
  );
  expect(() => torchrunFlags({ ...topology, nodeRank: 2, masterAddr: "head" })).toThrow("from 0 to 1");
  expect(() => torchrunFlags({ ...topology, nodes: 1, nodeRank: 1 })).toThrow("--nodes");
});

test("two ranks check their update against the plain one, and report its speed", () => {
  execFileSync(testPython, ["-B", packagePath("trainer", "tests", "tiny_model.py"), path("model")]);
  const { status, stdout, stderr } = trainer(
    "--model",
    "model",
    "--ranks",
    "2",
    "--device",
    "cpu",
    "--check",
    "lora",
  );
  expect(status, stderr).toBe(0);
  expect(stdout).toMatch(
    /on 2 x cpu[\s\S]*Passed\. lora: [\d,]+ reply tokens a second, and at most [\d.]+ GB/,
  );
}, 600_000);

test("two ranks serve on loopback alone until SIGTERM", async () => {
  execFileSync(testPython, ["-B", packagePath("trainer", "tests", "tiny_model.py"), path("model")]);
  const flags = ["--model", "model", "--port", "0", "--ranks", "2", "--device", "cpu"];
  const child = spawn(process.execPath, [...command, ...flags], {
    cwd: path(),
    stdio: ["ignore", "pipe", "ignore"],
  });
  onTestFinished(() => void child.kill());
  const { value: line } = await createInterface(child.stdout)[Symbol.asyncIterator]().next();
  expect(line).toContain("listening on ");
  const url = line.replace("listening on ", "");
  expect(await (await fetch(`${url}/v1/status`)).json()).toMatchObject({
    ranks: 2,
    model: { id: path("model") },
  });
  const hosts = execFileSync(testPython, ["-c", LISTENING_HOSTS, String(child.pid)], { encoding: "utf8" });
  expect(hosts.trim()).toBe("127.0.0.1");
  child.kill("SIGTERM");
  await once(child, "exit");
  await expect(fetch(`${url}/health`)).rejects.toThrow();
});
