import { lookup } from "node:dns/promises";
import { errorCode, InputError, messageOf } from "../base/errors.ts";

const DNS_PREFIX = "dns+";

export interface Resolution {
  urls: string[];
  /** A sentence for each name that gave no address. */
  problems: string[];
}

/** Turns the configured URLs into one root URL for each replica. */
export class Addresses {
  private readonly lastKnown = new Map<string, string[]>();

  constructor(private readonly configured: readonly string[]) {
    if (configured.length === 0) throw new InputError("No vLLM server was given. Add --vllm URL.");
  }

  /** A failed look-up keeps the name's earlier addresses: an outage of DNS is not one of vLLM. */
  async resolve(): Promise<Resolution> {
    const problems: string[] = [];
    const lists = await Promise.all(
      this.configured.map(async (entry) => {
        if (!entry.startsWith(DNS_PREFIX)) return [rootOf(new URL(entry))];
        try {
          this.lastKnown.set(entry, await addressesOf(new URL(entry.slice(DNS_PREFIX.length))));
        } catch (error) {
          problems.push(`${entry} has no address (${errorCode(error) ?? messageOf(error)}).`);
        }
        return this.lastKnown.get(entry) ?? [];
      }),
    );
    return { urls: [...new Set(lists.flat())], problems };
  }
}

async function addressesOf(url: URL): Promise<string[]> {
  const found = await lookup(url.hostname, { all: true });
  // A dual-stack pod has an address of each family, and is still one replica.
  const fourth = found.filter(({ family }) => family === 4);
  return (fourth.length > 0 ? fourth : found).map(({ address, family }) => {
    const replica = new URL(url);
    replica.hostname = family === 6 ? `[${address}]` : address;
    return rootOf(replica);
  });
}

function rootOf(url: URL): string {
  return url.origin + url.pathname.replace(/(\/v1)?\/*$/, "");
}
