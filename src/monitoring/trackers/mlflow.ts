/** MLflow, through its REST API. */
import { withSignals } from "../../base/abort.ts";
import { messageOf, SpiceError } from "../../base/errors.ts";
import { HttpTransport, jsonHeaders, textOf, whyUnanswered } from "../../base/http.ts";
import type { Moment } from "../timeline.ts";
import type { SampleTable, TrackedRun, Tracker } from "./tracker.ts";

interface RunInfo {
  run_id: string;
  artifact_uri: string;
}

const TIMEOUT_MILLISECONDS = 30_000;
const RUN_TAG = "spice_run_id";
const MOST_PARAMETERS = 100;
const SERVED_ARTIFACTS = /^mlflow-artifacts:(?:\/\/[^/]*)?\//;

export class MlflowTracker implements Tracker {
  readonly name = "MLflow";
  readonly buffers = false;
  readonly place: string;
  private readonly transport = new HttpTransport({ followsRedirects: true });
  private run: RunInfo | null = null;

  constructor(private readonly config: { url: string; experiment: string }) {
    this.place = `${config.url} ${config.experiment}`;
  }

  async open({ id, name, settings }: TrackedRun, signal: AbortSignal): Promise<void> {
    const experimentId = await this.experimentId(signal);
    const search = { experiment_ids: [experimentId], filter: `tags.${RUN_TAG} = '${id}'` };
    const { runs } = await this.call<{ runs?: { info: RunInfo }[] }>(
      "POST",
      "mlflow/runs/search",
      search,
      signal,
    );
    const created = {
      experiment_id: experimentId,
      run_name: name,
      start_time: Date.now(),
      tags: [{ key: RUN_TAG, value: id }],
    };
    this.run = (
      runs?.[0] ??
      (await this.call<{ run: { info: RunInfo } }>("POST", "mlflow/runs/create", created, signal)).run
    ).info;
    await this.post("update", { status: "RUNNING" }, signal);
    // MLflow refuses to change a parameter.
    if (runs?.[0]) return;
    const params = Object.entries(settings).map(([key, value]) => ({
      key,
      value: typeof value === "string" ? value : JSON.stringify(value),
    }));
    while (params.length > 0)
      await this.post("log-batch", { params: params.splice(0, MOST_PARAMETERS) }, signal);
  }

  /** The times are the log's, so MLflow drops a figure that is sent twice. */
  async send(
    { time, step, scalars }: Moment,
    samples: SampleTable | null,
    signal: AbortSignal,
  ): Promise<void> {
    const metrics = scalars.map(([key, value]) => ({ key, value, step, timestamp: Date.parse(time) }));
    await this.post("log-batch", { metrics }, signal);
    const store = this.run?.artifact_uri ?? "";
    if (!samples || !SERVED_ARTIFACTS.test(store)) return;
    const file = `${store.replace(SERVED_ARTIFACTS, "")}/episodes/${String(step).padStart(6, "0")}.json`;
    await this.call("PUT", `mlflow-artifacts/artifacts/${file}`, samples, signal);
  }

  async close(signal: AbortSignal): Promise<void> {
    if (this.run) await this.post("update", { status: "FINISHED", end_time: Date.now() }, signal);
  }

  private async experimentId(signal: AbortSignal): Promise<string> {
    const name = this.config.experiment;
    const lookup = `mlflow/experiments/get-by-name?${new URLSearchParams({ experiment_name: name })}`;
    const found = await this.call<{ experiment: { experiment_id: string } }>(
      "GET",
      lookup,
      undefined,
      signal,
    ).catch((error) => {
      if (messageOf(error).includes("RESOURCE_DOES_NOT_EXIST")) return null;
      throw error;
    });
    return (
      found?.experiment ??
      (await this.call<{ experiment_id: string }>("POST", "mlflow/experiments/create", { name }, signal))
    ).experiment_id;
  }

  private post(route: string, body: object, signal: AbortSignal): Promise<unknown> {
    return this.call("POST", `mlflow/runs/${route}`, { run_id: this.run?.run_id, ...body }, signal);
  }

  private async call<T>(
    method: "GET" | "POST" | "PUT",
    route: string,
    body: object | undefined,
    signal: AbortSignal,
  ): Promise<T> {
    const { url } = this.config;
    const target = `${url.replace(/\/+$/, "")}/api/2.0/${route}`;
    const headers = { ...jsonHeaders(), ...credentials() };
    const answer = await withSignals([signal, AbortSignal.timeout(TIMEOUT_MILLISECONDS)], (either) =>
      this.transport.exchange(target, { method, body, headers, signal: either }),
    ).catch((error) => {
      throw new SpiceError(`${url} does not answer (${whyUnanswered(error)}).`);
    });
    const text = textOf(answer);
    if (answer.status >= 300)
      throw new SpiceError(`${url} answered ${answer.status}: ${text.replace(/\s+/g, " ").slice(0, 300)}`);
    return JSON.parse(text || "{}");
  }
}

function credentials(): { authorization?: string } {
  const {
    MLFLOW_TRACKING_TOKEN: token,
    MLFLOW_TRACKING_USERNAME: user,
    MLFLOW_TRACKING_PASSWORD: password,
  } = process.env;
  if (user && password)
    return { authorization: `Basic ${Buffer.from(`${user}:${password}`).toString("base64")}` };
  return token ? { authorization: `Bearer ${token}` } : {};
}
