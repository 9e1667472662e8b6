import { execFileSync } from "node:child_process";
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished, test, vi } from "vitest";
import { packagePath } from "../../src/base/package.ts";
import { ensureEnvironment } from "../../src/local/python.ts";
import { WANDB_ENVIRONMENT } from "../../src/monitoring/trackers/wandb.ts";
import { startMlflow } from "../support/programs.ts";
import { scriptedStack, spice } from "../support/scripted-run.ts";

const WITH_INSTALL = 600_000;

test(
  "a real MLflow gets each step once, with sample episodes, though it was away for the first",
  async () => {
    const stack = await scriptedStack();
    // What answers at this address is no MLflow.
    const away = await spice(
      "run",
      stack.configFile({ iterations: 1, monitoring: { mlflow: { url: stack.vllm.url } } }),
      "--out",
      stack.out,
    );
    expect(away.status).toBe(0);
    expect(away.stderr.match(/MLflow is behind the log.* answered 404/g)).toHaveLength(1);

    const mlflow = await startMlflow(stack.folder);
    onTestFinished(() => mlflow.close());
    const monitoring = { mlflow: { url: mlflow.url, experiment: "a b&c" } };
    await stack.run({ iterations: 2, monitoring });
    const { iterations } = await stack.run({ iterations: 3, monitoring });

    const ask = async (route, body) => {
      const post = body && {
        method: "POST",
        body: JSON.stringify(body),
        headers: { "content-type": "application/json" },
      };
      return (await fetch(`${mlflow.url}/api/2.0/${route}`, post)).json();
    };
    const { experiment } = await ask("mlflow/experiments/get-by-name?experiment_name=a%20b%26c");
    const { runs } = await ask("mlflow/runs/search", { experiment_ids: [experiment.experiment_id] });
    expect(runs).toMatchObject([{ info: { run_name: "run", status: "FINISHED" } }]);
    const [{ info, data }] = runs;
    expect(data.params).toContainEqual({ key: "training.learningRate", value: "0.001" });
    expect(JSON.stringify(data.params)).not.toContain("127.0.0.1");
    const { metrics } = await ask(
      `mlflow/metrics/get-history?run_id=${info.run_id}&metric_key=reasoner/pass_rate&max_results=9`,
    );
    expect(metrics.map(({ step, value }) => [step, value])).toEqual(
      iterations.map((r) => [r.iteration, r.passRate]),
    );
    const table = await ask(
      `mlflow-artifacts/artifacts/${info.artifact_uri.replace("mlflow-artifacts:/", "")}/episodes/000002.json`,
    );
    expect(table.data.map((row) => row[table.columns.indexOf("passage")])).toEqual(
      Array(4).fill(expect.stringContaining("adding")),
    );
  },
  WITH_INSTALL,
);

test(
  "the real wandb, offline, gets each step once across a resume, with sample episodes",
  async () => {
    const stack = await scriptedStack();
    vi.stubEnv("WANDB_ERROR_REPORTING", "false");
    for (const name of ["DATA", "CACHE", "CONFIG"]) vi.stubEnv(`WANDB_${name}_DIR`, stack.folder);
    onTestFinished(() => void vi.unstubAllEnvs());
    const { python } = await ensureEnvironment(WANDB_ENVIRONMENT);
    const monitoring = { wandb: { project: "tests", offline: true } };
    await stack.run({ iterations: 1, monitoring });
    const { iterations } = await stack.run({ iterations: 2, monitoring });

    const folder = join(stack.out, "wandb");
    const rows = JSON.parse(
      execFileSync(python, [packagePath("test", "monitoring", "read_wandb.py"), folder]),
    );
    expect(rows.map((row) => [row.iterations, row["reasoner/pass_rate"]])).toEqual(
      iterations.map((r) => [r.iteration, r.passRate]),
    );
    const table = readdirSync(folder, { recursive: true }).find((file) => file.endsWith(".table.json"));
    expect(readFileSync(join(folder, table), "utf8")).toContain("is about adding");
  },
  WITH_INSTALL,
);

test(
  "a wandb that cannot start says why, and the run goes on",
  async () => {
    const stack = await scriptedStack();
    await ensureEnvironment(WANDB_ENVIRONMENT);
    vi.stubEnv("WANDB_ERROR_REPORTING", "false");
    onTestFinished(() => void vi.unstubAllEnvs());
    const config = stack.configFile({ monitoring: { wandb: { project: "no/slash", offline: true } } });
    const { status, stderr } = await spice("run", config, "--out", stack.out);
    expect(status).toBe(0);
    expect(stderr).toMatch(/wandb is behind the log.*no\/slash/s);
  },
  WITH_INSTALL,
);
