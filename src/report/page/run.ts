/** The settings and the events of a run. */
import { card, element, note, table } from "./dom.ts";
import type { Scene, View } from "./view.ts";

export function runView({ runs, run }: Scene): View {
  const settings = runs.map(
    ({ model, createdAt, config }) => new Map(flatten({ model, createdAt, ...config })),
  );
  const rows = [...new Set(settings.flatMap((values) => [...values.keys()]))].map((key) => [
    key,
    ...settings.map((values) => values.get(key) ?? "-"),
  ]);
  const differing = rows.filter(([, ...values]) => new Set(values).size > 1);
  const headings = ["Key", ...runs.map(({ name }) => name)];
  const events = run.events
    .toReversed()
    .map(({ time, kind, message }) => [new Date(time).toLocaleString(), kind, message]);
  const node = element(
    "div",
    "stack",
    runs.length > 1 && card("Where the runs differ", table("settings", headings, differing)),
    card(
      "Latest events",
      events.length > 0 ? table("events", ["Time", "Kind", "Message"], events) : note("None."),
    ),
    card("Settings", table("settings", headings, rows)),
  );
  return { node };
}

function flatten(value: unknown, path: readonly string[] = []): [key: string, value: string][] {
  if (typeof value !== "object" || value === null || Array.isArray(value))
    return [[path.join("."), typeof value === "string" ? value : JSON.stringify(value)]];
  return Object.entries(value).flatMap(([key, inner]) => flatten(inner, [...path, key]));
}
