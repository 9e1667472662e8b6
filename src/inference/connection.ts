import OpenAI, { APIError, type ClientOptions } from "openai";
import { Agent, fetch, request } from "undici";
import { errorCode, InputError, messageOf } from "../base/errors.ts";
import { NotJsonFault, ServerFault, TimeoutFault } from "./errors.ts";
import { milliseconds, type Signals, withSignals } from "./waiting.ts";

export interface Limits {
  seconds: number;
  signals: Signals;
}

export interface Call extends Limits {
  /** Makes it a POST. */
  body?: object;
  /** Use a connection of its own, which a load balancer may send elsewhere. */
  fresh?: boolean;
}

const AGENT_OPTIONS: Agent.Options = {
  // Undici would give up on a generation after five minutes. Every call has a deadline of ours instead.
  headersTimeout: 0,
  bodyTimeout: 0,
  connectTimeout: 60_000,
  // vLLM closes an idle socket after 5 s, which resets a request that has just picked it up.
  keepAliveTimeout: 2000,
  keepAliveMaxTimeout: 2000,
};
const DROPPED: readonly string[] = ["ECONNRESET", "EPIPE", "UND_ERR_SOCKET"];
const LONGEST_QUOTE = 400;

export function readKey(variable: string): string | null {
  const key = process.env[variable]?.trim();
  if (key && !/^[\x20-\x7e]+$/.test(key)) {
    throw new InputError(`${variable} holds a line break or another character that a key cannot have.`);
  }
  return key || null;
}

/** Single calls to one server. Each has a deadline, no POST is sent twice, and no message holds the key. */
export class Connection {
  /** The name that a proxy has put on an answer. */
  proxy: string | null = null;
  private readonly agent = new Agent(AGENT_OPTIONS);
  /** Keeps no connection for a second request. */
  private readonly freshAgent = new Agent({ ...AGENT_OPTIONS, pipelining: 0 });
  private readonly client: OpenAI;

  constructor(
    readonly url: string,
    private readonly key: string | null,
  ) {
    // Whatever is left out here, the library takes from OPENAI_* variables or from its hosted API.
    this.client = new OpenAI({
      baseURL: url,
      apiKey: key ?? "none",
      adminAPIKey: null,
      organization: null,
      project: null,
      maxRetries: 0,
      timeout: milliseconds(Number.POSITIVE_INFINITY),
      logLevel: "off",
      fetch: ((target: string, init: object) =>
        fetch(target, {
          ...init,
          headers: this.headers(),
          redirect: "manual",
          dispatcher: this.agent,
        })) as unknown as ClientOptions["fetch"],
    });
  }

  /** A call through the `openai` client. */
  openai<T>(limits: Limits, call: (client: OpenAI, signal: AbortSignal) => Promise<T>): Promise<T> {
    return this.within(limits, (signal) => call(this.client, signal));
  }

  async text(path: string, call: Call): Promise<string> {
    try {
      return await this.send(path, call);
    } catch (error) {
      // A kept socket may close just as it is reused. Taken for a dead replica, that would cost all its work.
      const wasDropped = error instanceof ServerFault && DROPPED.includes(error.message);
      if (!wasDropped || call.body) throw error;
      return this.send(path, { ...call, fresh: true });
    }
  }

  async json<T>(path: string, call: Call): Promise<T> {
    const text = await this.text(path, call);
    if (/^\s*[{[]/.test(text)) {
      try {
        return JSON.parse(text);
      } catch {}
    }
    throw new NotJsonFault(`its answer to ${path} is not JSON`);
  }

  async close(): Promise<void> {
    await Promise.all([this.agent.destroy(), this.freshAgent.destroy()]);
  }

  private send(path: string, { body, fresh, ...limits }: Call): Promise<string> {
    return this.within(limits, async (signal) => {
      const response = await request(new URL(path, `${this.url}/`), {
        method: body ? "POST" : "GET",
        body: body && JSON.stringify(body),
        headers: this.headers(),
        dispatcher: fresh ? this.freshAgent : this.agent,
        signal,
      });
      this.noteProxy(response.headers.server ?? response.headers.via);
      const text = await response.body.text();
      if (response.statusCode < 300) return text;
      throw this.answered(response.statusCode, explanation(text));
    });
  }

  private noteProxy(name: unknown): void {
    if (name && name !== "uvicorn") this.proxy = this.quote(String(name));
  }

  private headers(): Record<string, string> {
    return { "content-type": "application/json", ...(this.key && { authorization: `Bearer ${this.key}` }) };
  }

  private within<T>({ seconds, signals }: Limits, call: (signal: AbortSignal) => Promise<T>): Promise<T> {
    return withSignals(signals, async (signal, abort) => {
      const expire = (): void => abort(new TimeoutFault(`no answer in ${seconds} s`));
      const timer = setTimeout(expire, milliseconds(seconds));
      try {
        return await call(signal);
      } catch (error) {
        throw this.faultOf(error);
      } finally {
        clearTimeout(timer);
      }
    });
  }

  private faultOf(error: unknown): ServerFault {
    if (error instanceof ServerFault) return error;
    if (error instanceof APIError && error.status !== undefined) {
      const retryAfter = Number(error.headers?.get("retry-after")) || null;
      return this.answered(error.status, error.message.replace(/^\d+ /, ""), retryAfter);
    }
    if (error instanceof SyntaxError) return new ServerFault("its answer is not JSON");
    return new ServerFault(this.quote(errorCode(error) ?? messageOf(error)));
  }

  private answered(status: number, said: string, retryAfter: number | null = null): ServerFault {
    return new ServerFault(`HTTP ${status}${said && `: ${this.quote(said)}`}`, status, retryAfter);
  }

  private quote(text: string): string {
    const safe = this.key ? text.replaceAll(this.key, "[key]") : text;
    return safe
      .replace(/[\s\p{Cc}]+/gu, " ")
      .slice(0, LONGEST_QUOTE)
      .replace(/[. ]+$/, "");
  }
}

/** vLLM's routes word their errors in four ways. */
function explanation(body: string): string {
  try {
    const { error, detail } = JSON.parse(body);
    const said = error?.message ?? error ?? detail;
    return typeof said === "string" ? said : body;
  } catch {
    return body;
  }
}
