import type { Defer } from "../base/cleanup.ts";
import type { Config } from "../config/schema.ts";
import { PrometheusMetrics } from "./prometheus.ts";
import { serveMonitoring } from "./server.ts";

/** Serves `/metrics` and `/health` if the config asks for them, and gives the observers that feed them. */
export async function startMonitoring(
  { monitoring: { host, port }, iterations }: Config,
  { onRemark, defer }: { onRemark(text: string): void; defer: Defer },
): Promise<PrometheusMetrics[]> {
  if (port === null) return [];
  const metrics = new PrometheusMetrics(iterations);
  const server = await serveMonitoring({ host, port }, metrics.registry);
  defer(() => server.close());
  onRemark(`Metrics are at ${server.url}/metrics`);
  return [metrics];
}
