import { execFileSync, spawnSync } from "node:child_process";
import { readdirSync, readFileSync, symlinkSync } from "node:fs";
import { dirname, join } from "node:path";
import { beforeAll, describe, expect, test } from "vitest";
import { parseAllDocuments } from "yaml";
import { packagePath, packageVersion } from "../../src/base/package.ts";
import { servingOf } from "../../src/config/sections/training.ts";
import { useScratch } from "../files/scratch.ts";
import { testPython } from "../local/test-python.ts";
import { parseWithCli } from "../support/cli-parser.ts";
import { codeBlocks } from "../support/manual.ts";

const { path, write } = useScratch();
const tool = (name) => join(dirname(testPython), name);
const overlays = readdirSync(packagePath("k8s", "overlays")).map((name) => `overlays/${name}`);

const validate = (manifests) =>
  spawnSync(tool("kubernetes-validate"), ["--strict", "-k", "1.31.0", write("built.yaml", manifests)], {
    encoding: "utf8",
  });

test("the validator refuses a misspelt field", () => {
  expect(validate("{apiVersion: v1, kind: Service, metadata: {name: a}, spec: {portz: []}}").status).not.toBe(
    0,
  );
});

test("the volume fits Kubernetes' schemas, under the name that the pods use", () => {
  const volume = readFileSync(packagePath("k8s", "volume.yaml"), "utf8");
  expect(validate(volume).status).toBe(0);
  expect(volume).toContain("name: spice-shared");
});

test("the README's overlay builds, with its images, its keys and its run's name", () => {
  const [overlay] = codeBlocks("k8s/README.md", "yaml");
  write("my-run/kustomization.yaml", overlay);
  write("my-run/keys.env", "SPICE_TRAINER_TOKEN=token\nVLLM_API_KEY=key\nHF_TOKEN=hub\n");
  symlinkSync(packagePath("k8s"), path("k8s"));
  const built = execFileSync(tool("kubectl"), ["kustomize", path("my-run")], { encoding: "utf8" });
  const objects = parseAllDocuments(built).map((document) => document.toJS());
  const dataOf = (name) => objects.find(({ metadata }) => metadata.name.startsWith(name)).data;
  expect(new Set(objects.map(({ metadata }) => metadata.namespace))).toEqual(new Set(["spice"]));
  expect(Object.values(dataOf("spice-keys")).map(atob).sort()).toEqual(["hub", "key", "token"]);
  expect(overlay).toContain(`RUN=${dataOf("spice-settings").RUN}`);
  expect(built).toMatch(/image: \S+\/spice-trainer:/);
  expect(built).not.toContain("image: spice-");
});

describe.each(["base", ...overlays])("%s", (folder) => {
  let built: string;
  let objects = [];
  beforeAll(() => {
    built = execFileSync(tool("kubectl"), ["kustomize", packagePath("k8s", folder)], { encoding: "utf8" });
    objects = parseAllDocuments(built).map((document) => document.toJS());
  });
  const find = (kind, name) =>
    objects.find((object) => object.kind === kind && object.metadata.name.startsWith(name));
  const pods = () => objects.flatMap((object) => object.spec?.template?.spec ?? []);
  const containersOf = (pod) => [...(pod.initContainers ?? []), ...pod.containers];
  const containers = () => pods().flatMap(containersOf);
  const container = (name) => containers().find((candidate) => candidate.name === name);
  const argsOf = ({ args }) =>
    args.map((arg) =>
      arg.replace(/\$\((\w+)\)/g, (all, key) => find("ConfigMap", "spice-settings").data[key] ?? all),
    );
  const flag = (name, key) =>
    argsOf(container(name))
      .find((arg) => arg.startsWith(`${key}=`))
      ?.split("=")[1];

  test("fits Kubernetes' schemas", () => {
    const { status, stdout, stderr } = validate(built);
    expect(status, stdout + stderr).toBe(0);
    expect(stdout.match(/passed for resource/g)).toHaveLength(objects.length);
  });

  test("runs nothing as root, and holds no key", () => {
    for (const pod of pods()) expect(pod.securityContext.runAsNonRoot).toBe(true);
    for (const { securityContext } of containers()) {
      expect(securityContext).toEqual({ allowPrivilegeEscalation: false, capabilities: { drop: ["ALL"] } });
    }
    expect(Object.values(find("Secret", "spice-keys").data).join("")).toBe("");
  });

  test("can be deleted without the results, and trains on no benchmark's questions", () => {
    expect(find("PersistentVolumeClaim", "")).toBeUndefined();
    expect(parseWithCli(argsOf(container("corpus")))).toMatchObject({ excludeBenchmarks: true });
  });

  test("refers only to what it defines, and the volume", () => {
    const names = [...objects.map((object) => object.metadata.name), "spice-shared"];
    for (const name of JSON.stringify(pods()).match(/spice-(settings|config|keys|shared)[\w-]*/g)) {
      expect(names).toContain(name);
    }
    for (const pod of pods()) {
      const mounts = containersOf(pod).flatMap(({ volumeMounts }) => volumeMounts.map(({ name }) => name));
      expect(new Set(mounts)).toEqual(new Set(pod.volumes.map(({ name }) => name)));
    }
    for (const each of containers()) expect(argsOf(each).join(" ")).not.toContain("$(");
  });

  test("gives our images commands that the CLI takes", () => {
    for (const ours of containers().filter(({ image }) => image.startsWith("spice-"))) {
      expect(ours.image.split(":")[1]).toBe(packageVersion);
      expect(parseWithCli(argsOf(ours))).toBeDefined();
    }
    const trainer = container("trainer");
    expect(parseWithCli(argsOf(trainer))).toMatchObject({
      ranks: trainer.resources.limits["nvidia.com/gpu"],
      device: "cuda",
      port: trainer.ports[0].containerPort,
    });
  });

  test("has a config that `run` takes, and that its servers can serve", () => {
    const file = write("run.yaml", find("ConfigMap", "spice-config").data["run.yaml"]);
    const args = argsOf(container("controller")).map((arg) => (arg === "/config/run.yaml" ? file : arg));
    const cli = [packagePath("bin", "spice-orchestrate.js"), ...args, "--dry-run", "--json"];
    const { config, contextTokens } = JSON.parse(execFileSync(process.execPath, cli, { encoding: "utf8" }));
    expect(config.trainer.url).toBe(
      `http://spice-trainer:${find("Service", "spice-trainer").spec.ports[0].port}`,
    );
    expect(config.monitoring.port).toBe(container("controller").ports[0].containerPort);
    expect(config.corpus.sources).toHaveLength(1);
    expect(JSON.stringify(config.corpus.sources)).toContain(flag("corpus", "--out"));
    if (folder === "overlays/existing-vllm") return expect(container("vllm")).toBeUndefined();

    expect(find("Service", "spice-vllm").spec.clusterIP).toBe("None");
    expect(config.vllm.urls).toEqual([`dns+http://spice-vllm:${flag("vllm", "--port")}`]);
    expect(Number(flag("vllm", "--max-model-len"))).toBeGreaterThanOrEqual(contextTokens);
    const switches = container("vllm").env.map(({ name }) => name);
    const servesAdapters = servingOf(config.training) === "adapter";
    expect(switches.includes("VLLM_ALLOW_RUNTIME_LORA_UPDATING")).toBe(servesAdapters);
    expect(switches.includes("VLLM_SERVER_DEV_MODE")).toBe(!servesAdapters);
    if (servesAdapters) expect(Number(flag("vllm", "--max-lora-rank"))).toBe(config.training.lora.rank);
    expect(argsOf(container("vllm"))[0]).toBe(flag("trainer", "--model"));
    expect(config.vllm.syncPort).toBe(container("sync")?.ports[0].containerPort ?? null);
  });
});
