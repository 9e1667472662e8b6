import { once } from "node:events";
import { createServer, type IncomingMessage } from "node:http";
import type { AddressInfo } from "node:net";
import type { Registry } from "prom-client";
import { errorCode, InputError, messageOf } from "../base/errors.ts";

export interface MonitoringServer {
  url: string;
  close(): Promise<void>;
}

type Answer = [status: number, headers: Record<string, string>, body: string];

const PLAIN = { "content-type": "text/plain; charset=utf-8" };

/** Serves `/metrics` and `/health`. */
export async function serveMonitoring(
  address: { host: string; port: number },
  registry: Registry,
): Promise<MonitoringServer> {
  const server = createServer(async (request, response) => {
    const [status, headers, body] = await answer(request, registry).catch(
      (error): Answer => [500, PLAIN, `${messageOf(error)}\n`],
    );
    response.writeHead(status, headers).end(body);
  });
  await once(server.listen(address), "listening").catch((error) => {
    throw new InputError(`Cannot serve metrics on ${address.host}:${address.port}: ${explain(error)}`);
  });
  const { address: host, port } = server.address() as AddressInfo;
  return {
    url: `http://${host.includes(":") ? `[${host}]` : host}:${port}`,
    async close() {
      const closed = once(server.close(), "close");
      server.closeAllConnections();
      await closed;
    },
  };
}

async function answer({ method, url = "" }: IncomingMessage, registry: Registry): Promise<Answer> {
  const [path] = url.split("?");
  if (path !== "/health" && path !== "/metrics") return [404, PLAIN, "Ask for /metrics or /health.\n"];
  if (method !== "GET" && method !== "HEAD") return [405, { ...PLAIN, allow: "GET, HEAD" }, "Use GET.\n"];
  // Healthy also while it waits for a replica or the trainer, which restarting the controller would not cure.
  if (path === "/health") return [200, { "content-type": "application/json" }, '{"status":"ok"}\n'];
  return [200, { "content-type": registry.contentType }, await registry.metrics()];
}

function explain(error: unknown): string {
  switch (errorCode(error)) {
    case "EADDRINUSE":
      return "the port is in use, perhaps by another run. Stop that, or set another monitoring.port.";
    case "EACCES":
      return "this user may not open that port. Set a monitoring.port above 1023.";
    default:
      return `${messageOf(error)}. Set monitoring.host to an address of this machine.`;
  }
}
