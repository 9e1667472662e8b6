import { StringDecoder } from "node:string_decoder";
import { ServerFault } from "../errors.ts";

/** Reads the JSON events of a streamed answer. A server that sends one plain JSON answer gives one event. */
export class EventReader {
  private readonly decoder = new StringDecoder();
  private rest = "";
  private isPlain: boolean | null = null;
  private isDone = false;

  constructor(private readonly onEvent: (event: unknown) => void) {}

  read(bytes: Uint8Array): void {
    const added = this.decoder.write(bytes);
    const text = this.rest + added;
    this.isPlain ??= text.trim() === "" ? null : text.trimStart().startsWith("{");
    let start = 0;
    // OpenAI's format puts each event on one line. Other lines are blank, or comments that keep a proxy awake.
    if (this.isPlain === false && added.includes("\n")) {
      for (let end = text.indexOf("\n"); end !== -1; end = text.indexOf("\n", start)) {
        if (text.startsWith("data:", start)) this.take(text.slice(start + "data:".length, end).trim());
        start = end + 1;
      }
    }
    this.rest = text.slice(start);
  }

  /** Whether the server said that it had finished. */
  end(): boolean {
    if (this.isPlain) this.take(this.rest);
    return this.isPlain || this.isDone || /^data: ?\[DONE\]\s*$/.test(this.rest);
  }

  private take(data: string): void {
    if (data === "[DONE]") this.isDone = true;
    else if (data !== "") this.onEvent(parse(data));
  }
}

function parse(data: string): unknown {
  try {
    return JSON.parse(data);
  } catch {
    throw new ServerFault("its answer is not JSON");
  }
}
