import type { EndpointConfig } from "../config/sections/endpoint.ts";
import { connectEndpoint, type Endpoint } from "../inference/client/endpoint.ts";

/** The other models that episodes ask, each connected once, on first use. */
export class Endpoints {
  private readonly connections = new Map<EndpointConfig, Promise<Endpoint>>();

  constructor(private readonly onRemark?: (text: string) => void) {}

  readonly get = (config: EndpointConfig): Promise<Endpoint> => {
    const connection = this.connections.get(config) ?? connectEndpoint(config, this.onRemark);
    this.connections.set(config, connection);
    return connection;
  };

  async close(): Promise<void> {
    await Promise.allSettled(
      [...this.connections.values()].map(async (endpoint) => (await endpoint).close()),
    );
  }
}
