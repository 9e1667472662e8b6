import { LiveWarnings } from "../analysis/warnings/live.ts";
import { appendLine } from "../files/durable.ts";
import { RunLayout } from "../runlog/layout.ts";
import { FORMAT_VERSION, type LoggedEvent, type RunEvent } from "../runlog/records.ts";
import type { Terminal } from "./terminal.ts";

/** Shows a run's warnings in the terminal as they arise, and keeps them in its event log. */
export function watchForWarnings(out: string, terminal: Terminal): LiveWarnings {
  const tell = (event: RunEvent): Promise<void> => {
    terminal.onEvent(event);
    const logged: LoggedEvent = { formatVersion: FORMAT_VERSION, time: new Date().toISOString(), ...event };
    return appendLine(new RunLayout(out).events, JSON.stringify(logged));
  };
  return new LiveWarnings(out, tell, (text) => terminal.onRemark(text));
}
